"""The deep pass over proteins: from the HMMs' raw hits to hits that the language model has judged.

Sure hits pass through unchanged. In the stretches between them, the marginal hits give way to the
matches of `StretchSearch`. The result for a protein depends on no other protein.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from superfam._assign.domains import candidates_by_record, resolve
from superfam._assign.nesting import with_swallowed_domains
from superfam._assign.overlaps import RULES, Candidate
from superfam._common.code_digest import code_digest
from superfam._common.errors import SuperfamError
from superfam._common.parallel import ordered_map
from superfam._common.progress import Progress
from superfam._common.settings import SUPPORT_EVALUE, AssignSettings, DeepSettings
from superfam._deep.language_model import MOST_THREADS, LanguageModel
from superfam._deep.matches import PIECE, Match, StretchSearch, Target
from superfam._deep.model_source import model_file
from superfam._deep.projections import Embedding
from superfam._deep.seed_index import Embedder, SeedIndex, index_parts, read_parts, seeds_of
from superfam._deep.stretches import Stretch, in_windows, uncovered
from superfam._deep.weights import Scoring, Weights, packaged_weights
from superfam._hmm.sequences import Protein
from superfam._io.tables import DEEP_HITS, HITS, table_from_rows
from superfam._library.library import Library
from superfam._search.candidates import LeftOut

SURE_EVALUE = 1e-5

_MOST_EVALUE = 10.0
_NEIGHBOUR_DISTANCE = 30
_PROTEINS_PER_PART = 512

Row = tuple[Any, ...]


def load_model(settings: DeepSettings) -> tuple[Embedder, Scoring]:
    """Load the language model, and join it to the projections and scoring fitted to it."""
    file = model_file(settings.model)
    model = LanguageModel(file, settings.device)
    projections, scoring = Weights.read(packaged_weights(file.checkpoint))
    digest = hashlib.sha256(b"".join(matrix.tobytes() for matrix in projections)).hexdigest()
    version = f"{file.checkpoint.sha256} {digest} {settings.device}"
    return Embedder(lambda residues: projections.apply(model.embed(residues)), version), scoring


class Findings(NamedTuple):
    """What the pass makes of one protein, before any E-value."""

    sure: list[Candidate]
    stretches: list[Stretch]
    matches: list[Match]

    @property
    def searched_residues(self) -> int:
        return sum(end - start for start, end in self.stretches)


def sure_domains(hits: Sequence[Candidate], library: Library) -> list[Candidate]:
    """Return the domains of one protein that the pass leaves alone."""
    usual = AssignSettings()
    domains = with_swallowed_domains(resolve(hits, usual), hits, library.profiles, usual.evalue)
    return [domain for domain in domains if domain.evalue <= SURE_EVALUE]


def search_protein(
    residues: str,
    hits: Sequence[Candidate],
    embed: Callable[[str], Embedding],
    target: Target,
    wanted: Callable[[Stretch], bool] = lambda _: True,
) -> Findings:
    """Find a protein's sure domains, and the matches in the wanted stretches that they leave."""
    sure = sure_domains(hits, target.library)
    # Only some scans keep hits beyond SUPPORT_EVALUE, and the outcome must not depend on that.
    marginal = [hit for hit in hits if SURE_EVALUE < hit.evalue <= SUPPORT_EVALUE]
    stretches, matches = uncovered(len(residues), sure), list[Match]()
    for window in filter(wanted, in_windows(stretches)):
        embedding = embed(residues[window.start : window.end])
        own = [hit for hit in marginal if window.holds(hit)]
        matches += StretchSearch(residues, window, embedding, own, sure, target).matches()
    return Findings(sure, stretches, [m for m in matches if not _is_loose_end(m, sure)])


def _is_loose_end(match: Match, sure: Sequence[Candidate]) -> bool:
    """Tell whether a match is only the rest of a sure domain, which must not count twice."""
    piece = match.aligned
    return piece.coverage < PIECE and any(
        domain.superfamily == piece.superfamily
        and max(domain.start - piece.end, piece.start - domain.end) <= _NEIGHBOUR_DISTANCE
        for domain in sure
    )


def as_hit(match: Match, evalue: float, sure: Sequence[Candidate]) -> Candidate:
    """Give a match the fuller of its two alignments, and an E-value above that of any sure hit."""
    chosen, hit = match.aligned, match.hit
    if hit and hit.size >= chosen.size:
        pairs = [pair for domain in sure for pair in ((domain, hit), (hit, domain))]
        chosen = chosen if any(rule(*p) for rule in RULES.values() for p in pairs) else hit
    # Further digits would only show the rounding errors of the processor.
    rounded = float(f"{max(evalue, 1.01 * SURE_EVALUE):.3g}")
    return replace(chosen, evalue=rounded, evidence="hmm+deep" if hit else "deep")


class DeepSearch:
    """Revises the raw hits of one library. The index is read, or made, when it is first needed."""

    def __init__(
        self,
        library: Library,
        embedder: Embedder,
        scoring: Scoring,
        threads: int,
        index_files: Sequence[Path] = (),
    ) -> None:
        self.library, self._embedder, self._scoring = library, embedder, scoring
        self._threads, self._index_files = min(threads, MOST_THREADS), index_files

    @classmethod
    def open(
        cls, library: Library, settings: DeepSettings, threads: int, index: Sequence[Path] = ()
    ) -> "DeepSearch":
        """Prepare the pass with the packaged weights, or say at once what it lacks."""
        seeds_of(library)
        return cls(library, *load_model(settings), threads, index)

    @cached_property
    def version(self) -> str:
        """A name that changes whenever the results for the same raw hits would."""
        scoring = np.hstack(self._scoring).tobytes().hex()
        return f"{self._embedder.version} {scoring} {code_digest('_deep')}"

    def revise(
        self, proteins: Sequence[Protein], hits: pa.Table, left_out: LeftOut | None = None
    ) -> pa.Table:
        """Return a table of DEEP_HITS. Benchmarks use `left_out` as they do with a `Scanner`."""
        parts = (table for _, table in self.revised_parts(proteins, hits, left_out))
        return pa.concat_tables([table_from_rows(DEEP_HITS, ()), *parts])

    def revised_parts(
        self, proteins: Sequence[Protein], hits: pa.Table, left_out: LeftOut | None = None
    ) -> Iterator[tuple[Sequence[Protein], pa.Table]]:
        """Yield a few proteins at a time, with their revised hits."""
        if not proteins:
            return
        candidates = dict(candidates_by_record(hits, self.library))
        raw: dict[int, list[Row]] = {record: [] for record in candidates}
        for row in zip(*(hits[name].to_pylist() for name in HITS.names), strict=True):
            raw[row[0]].append(row)
        whole = self._target

        def rows_of(place: int) -> list[Row]:
            protein, target = proteins[place], whole
            if left_out is not None:
                models = np.arange(len(whole.allowed))
                hidden = left_out(models, np.full(len(models), place))
                target = whole._replace(allowed=whole.allowed & ~hidden)
            own = candidates.get(protein.record, []), raw.get(protein.record, [])
            return self._revised_rows(protein, *own, target)

        progress = Progress("Searching with the language model", len(proteins))
        for first in range(0, len(proteins), _PROTEINS_PER_PART):
            part, rows = proteins[first : first + _PROTEINS_PER_PART], []
            for own in ordered_map(rows_of, range(first, first + len(part)), self._threads):
                rows += own
                progress.advance()
            yield part, table_from_rows(DEEP_HITS, rows)

    @cached_property
    def _target(self) -> Target:
        library, seeds, files = self.library, seeds_of(self.library), self._index_files
        parts = [part for path in files for part in read_parts(path)]
        made = parts if files else index_parts(seeds, self._embedder, self._threads)
        try:
            index = SeedIndex.of(made, list(map(self._embedder.key, seeds)))
        except KeyError as error:
            raise SuperfamError(
                f"{files[0]}: give every shard of an index of {library.title}, made by this "
                "version of superfam for the same device"
            ) from error
        active = np.array(library.column("active"))
        return Target(library, index, active, self._scoring.size_of(library))

    def _revised_rows(
        self, protein: Protein, hits: Sequence[Candidate], raw: Sequence[Row], target: Target
    ) -> list[Row]:
        """`raw` has the same hits as `hits`, but with E-values not yet corrected for context."""
        found = search_protein(protein.residues, hits, self._embedder.embed, target)
        rows = [
            (*row, "hmm")
            for hit, row in zip(hits, raw, strict=True)
            if hit.evalue <= SURE_EVALUE or not any(each.holds(hit) for each in found.stretches)
        ]
        evalue_of = partial(
            self._scoring.evalue, residues=found.searched_residues, library=self.library
        )
        for match in found.matches:
            if (evalue := evalue_of(match.evidence.terms())) <= _MOST_EVALUE:
                hit = as_hit(match, evalue, found.sure)
                values = (getattr(hit, name) for name in HITS.names[1:10])
                rows.append((protein.record, *values, len(protein.residues), hit.evidence))
        return rows
