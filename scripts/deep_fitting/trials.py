"""Search the seeds of a library with that library, by projections that have not seen them."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from measuring import known_domains
from measuring.known_domains import Known

from superfam._assign.domains import candidates_by_record
from superfam._assign.overlaps import Candidate
from superfam._benchmark.held_out import _MOTIFS
from superfam._common.parallel import ordered_map, usable_cpus
from superfam._common.settings import ScanSettings
from superfam._deep.deep_search import Findings, search_protein, sure_domains
from superfam._deep.matches import Target
from superfam._deep.model_source import DEFAULT
from superfam._deep.projections import Embedding, Projections, unit
from superfam._deep.seed_index import IndexPart, SeedIndex
from superfam._deep.stretches import Stretch
from superfam._hmm.sequences import Protein
from superfam._io.tables import read_table, write_table
from superfam._library.library import Library
from superfam._search.scanner import Scanner

from .mean_map import PIECES, mean_projection
from .residue_map import Examples, as_bytes, principal_axes, residue_projection
from .stored_model import StoredModel

_ROUNDS = 6  # of cross-validation
_WITHOUT_FOLD = 0.25  # the share of the seeds that are searched with their fold left out
_CLOSE_EVALUE = 1e-4


class Trial(NamedTuple):
    """The search of one seed. Only the matches in the seed's place are kept."""

    seed: int
    known: Known
    without_fold: bool
    findings: Findings


class CrossValidation:
    """Each round hides a share of the seeds, and a share of the folds, from the projections."""

    def __init__(self, library: Library, seeds: Sequence[Known], work: Path) -> None:
        """`seeds` are those of the library's models, in order, each alone."""
        self.library, self._seeds, self._work = library, seeds, work
        folder = work / DEFAULT.name
        self._model = StoredModel(folder)
        # Folds that are built on one motif count as one.
        names = [_MOTIFS.get(fold, fold) for fold in library.column("fold")]
        self._folds = np.unique(names, return_inverse=True)[1]
        pairs = [(row["superfamily"], row["other"]) for row in library.related.to_pylist()]
        self._related = set(map(frozenset, pairs))
        dice = np.random.default_rng(0)
        self._seed_rounds = dice.integers(_ROUNDS, size=len(seeds))
        self._fold_rounds = dice.integers(_ROUNDS, size=self._folds.max() + 1)[self._folds]
        self._without_fold = dice.random(len(seeds)) < _WITHOUT_FOLD
        path = folder / f"projections-{library.checksum[:16]}.npz"
        if not path.exists():
            np.savez(path, **self._fitted())
        self._arrays = dict(np.load(path))

    def projections(self, number: int = _ROUNDS) -> Projections:
        """Return the projections of a round, or by default those that have seen every seed."""
        maps = (self._arrays[name][number] for name in Projections._fields[1:])
        return Projections(self._arrays["centre"], *maps)

    def trials(self, placed: Sequence[Known]) -> Iterator[Trial]:
        """Search each seed without its own model, and some without their fold.

        Those in `placed` are searched inside their proteins too.
        """
        library, rows = self.library, {k.domain.id: n for n, k in enumerate(self._seeds)}
        cases = [(rows[each.domain.id], each) for each in (*self._seeds, *placed)]
        searches = []
        for without_fold in (False, True):
            chosen = [case for case in cases if self._without_fold[case[0]] or not without_fold]
            hits = dict(candidates_by_record(self._hits(chosen, without_fold), library))
            searches += [(*case, without_fold, hits.get(n, [])) for n, case in enumerate(chosen)]
        for number, index in enumerate(self._indexes()):
            own = [
                (seed, known, without_fold, hits)
                for seed, known, without_fold, hits in searches
                if (self._fold_rounds if without_fold else self._seed_rounds)[seed] == number
                # Beside a sure domain, the rest of a seed is of no known superfamily.
                and not any(_in_place(sure, known) for sure in sure_domains(hits, library))
            ]
            search = partial(self._trial, self.projections(number), index)
            yield from ordered_map(lambda case, run=search: run(*case), own, usable_cpus())

    def verdict(self, seed: int, model: int) -> bool | None:
        """A match within a fold, or between related superfamilies, is neither right nor wrong."""
        names = frozenset(self.library.column("superfamily")[row] for row in (seed, model))
        if len(names) == 1:
            return True
        return None if self._folds[seed] == self._folds[model] or names in self._related else False

    def _fitted(self) -> dict[str, np.ndarray]:
        """Fit the projections of each round, and the last ones to all seeds."""
        seeds = [known.sequence for known in self._seeds]
        sample = np.concatenate([self._model.embed(seed)[::3] for seed in seeds[::6]])
        centre = sample.mean(axis=0)
        axes = principal_axes(sample - centre)
        pieces = np.empty((len(seeds), PIECES, len(centre)), np.float32)
        components = []
        for number, wide in enumerate(ordered_map(self._model.embed, seeds, usable_cpus())):
            owners = np.arange(len(wide)) * PIECES // len(wide) == np.arange(PIECES)[:, None]
            pieces[number] = (owners / owners.sum(axis=1, keepdims=True)).astype(
                "f"
            ) @ wide - centre
            components.append(as_bytes((wide - centre) @ axes))
        close = self._close()

        def fit(number: int) -> tuple[np.ndarray, np.ndarray]:
            seen = np.flatnonzero((self._seed_rounds != number) & (self._fold_rounds != number))
            labels = self.library.superfamilies[seen], self._folds[seen]
            for_means = mean_projection(pieces[seen], *labels)
            means = unit(pieces[seen].mean(axis=1) @ for_means)
            own = [components[seed] for seed in seen]
            examples = Examples(own, means, *labels, close[np.ix_(seen, seen)])
            return axes @ residue_projection(examples), for_means

        maps = zip(*ordered_map(fit, range(_ROUNDS + 1), usable_cpus()), strict=True)
        return dict(zip(Projections._fields, (centre, *map(np.array, maps)), strict=True))

    def _close(self) -> np.ndarray:
        """Return, for each two seeds, whether the model of either is sure of the other."""
        hits = self._hits(list(enumerate(self._seeds)), without_fold=False)
        sure = hits.filter(pa.array(hits["evalue"].to_numpy() < _CLOSE_EVALUE))
        close = np.zeros((len(self._seeds),) * 2, bool)
        close[sure["record"].to_numpy(), sure["model"].to_numpy()] = True
        return close | close.T

    def _hits(self, cases: Sequence[tuple[int, Known]], without_fold: bool) -> pa.Table:
        """Scan each case without its seed's model or fold. Its record is its place in `cases`."""
        library, seeds = self.library, np.array([seed for seed, _ in cases])
        task = (library.checksum, without_fold, [known.sequence for _, known in cases])
        path = self._work / f"hits-{hashlib.sha256(repr(task).encode()).hexdigest()[:16]}.parquet"
        if not path.exists():
            groups = self._groups(without_fold)
            proteins = [Protein(n, "", "", known.sequence) for n, (_, known) in enumerate(cases)]
            scanner = Scanner(library, ScanSettings(), usable_cpus())
            table = scanner.scan(proteins, lambda rows, at: groups[rows] == groups[seeds[at]])
            write_table(table, path, library.checksum)
        return read_table(path)

    def _groups(self, without_fold: bool) -> np.ndarray:
        return self._folds if without_fold else np.arange(len(self._seeds))

    def _indexes(self) -> Iterator[SeedIndex]:
        """Yield the index of each round. The stored embeddings are large, so they are read once."""
        rounds = [self.projections(number) for number in range(_ROUNDS)]

        def embeddings(known: Known) -> list[Embedding]:
            centred = self._model.embed(known.sequence) - self._arrays["centre"]
            total = centred.sum(axis=0, keepdims=True)  # an index needs only the last of the sums
            return [
                Embedding(own.residue_vectors(centred), total @ own.for_means) for own in rounds
            ]

        keys = [b"%d" % seed for seed in range(len(self._seeds))]
        for own in zip(*ordered_map(embeddings, self._seeds, usable_cpus()), strict=True):
            yield SeedIndex.of([IndexPart.of(keys, own)], keys)

    def _embed(self, projections: Projections, residues: str) -> Embedding:
        return projections.apply(self._model.embed(residues))

    def _trial(
        self,
        projections: Projections,
        index: SeedIndex,
        seed: int,
        known: Known,
        without_fold: bool,
        hits: Sequence[Candidate],
    ) -> Trial:
        def holds_seed(window: Stretch) -> bool:
            shared = min(window.end, known.end) - max(window.start, known.start)
            return 2 * shared > known.end - known.start

        groups = self._groups(without_fold)
        allowed = np.array(self.library.column("active")) & (groups != groups[seed])
        target = Target(self.library, index, allowed, 1.0)
        embed = partial(self._embed, projections)
        found = search_protein(known.sequence, hits, embed, target, holds_seed)
        matches = [match for match in found.matches if _in_place(match.aligned, known)]
        return Trial(seed, known, without_fold, found._replace(matches=matches))


def _in_place(hit: Candidate, known: Known) -> bool:
    places = set(range(hit.start, hit.end + 1)), set(range(known.start, known.end + 1))
    return known_domains.in_same_place(*places)
