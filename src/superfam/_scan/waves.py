"""Align only what can still win.

The likeliest models of each superfamily go first. Once a hit is beyond doubt its residues are
masked, and any other model must show its worth on the rest of the protein.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from superfam._core.alphabet import Codes
from superfam._core.best_hits import CONFIDENCE, rates_for
from superfam._core.library import Library
from superfam._core.parallel import ordered_map
from superfam._core.pieces import joined_pieces
from superfam._core.progress import Progress
from superfam._core.ranking import leaders
from superfam._core.scores import bit_scores, length_cost
from superfam._core.windows import Windows
from superfam._kernel.gapped import Occurrences, decode, forward, forward_singly, tasks_of
from superfam._kernel.packing import Integers, Profiles, Reals, Sequences
from superfam._scan.masks import unmasked

Part = TypeVar("Part")
Scorer = Callable[[Profiles, Codes, Integers], Reals]

_FILTER_RESIDUES = 30_000
_TASKS_PER_CALL = 2000
_PROMISING_SURPRISE = 14.0  # of the ungapped score
_FIRST_SCORED = 10  # of a superfamily's models on one protein
_ALIGNED_PER_WAVE = (2, 2, 3)
_SURE_EVALUE = 1e-8
_LEAST_RESIDUES = 12
# Even in the smallest library, most unrelated pairs are not worth scoring or aligning.
_LOOSEST_CHANCE = 1e-3
_LEAST_SURPRISE = 6.0


@dataclass(frozen=True)
class Found:
    occurrences: Occurrences
    models: Integers
    windows: Integers
    bits: Reals

    @classmethod
    def joined(cls, parts: list["Found"]) -> "Found":
        nothing = np.empty(0, np.int64)
        return cls(
            Occurrences.joined([part.occurrences for part in parts]),
            np.concatenate([nothing, *(part.models for part in parts)]),
            np.concatenate([nothing, *(part.windows for part in parts)]),
            np.concatenate([np.empty(0), *(part.bits for part in parts)]),
        )


class Search:
    """A pair of model and window is one integer, which sorts by model."""

    def __init__(self, library: Library, windows: Windows, max_evalue: float, threads: int) -> None:
        self._library, self._windows, self._threads = library, windows, threads
        self._count = len(windows.sequences)
        self._surprise = max(np.log2(library.trials / max_evalue), _LEAST_SURPRISE)
        self._rates = rates_for(min(1 / library.active_count, _LOOSEST_CHANCE))

    def exhaustive(self) -> Found:
        def search(model: int) -> Found:
            pairs = model * self._count + np.arange(self._count)
            margins = self._margins(pairs, self._windows.sequences, forward)
            return self._decoded(pairs[margins >= 0])

        ending = self._library.sieve.table.ending
        models = np.sort(ending[ending >= 0]).tolist()
        progress, parts = Progress("Scanning this block exhaustively", len(models)), []
        for part in ordered_map(search, models, self._threads):
            parts.append(part)
            progress.advance()
        return Found.joined(parts)

    def in_waves(self) -> Found:
        whole = self._windows.sequences
        pairs, surprise = self._filtered()
        promising = np.flatnonzero(surprise >= _PROMISING_SURPRISE)
        first = self._best_of_groups(pairs[promising], surprise[promising], _FIRST_SCORED)
        scored, _ = self._scored(first, whole, _ALIGNED_PER_WAVE[0])
        parts = [self._aligned(scored)]
        waiting = np.setdiff1d(pairs, scored, assume_unique=True)
        for most in (*_ALIGNED_PER_WAVE[1:], len(pairs)):
            rest = self._unmasked(Found.joined(parts))
            waiting = waiting[rest.lengths[waiting % self._count] >= _LEAST_RESIDUES]
            chosen, waiting = self._scored(self._screened(waiting, rest), rest, most)
            parts.append(self._aligned(chosen))
        return Found.joined(parts)

    def _filtered(self) -> tuple[Integers, Reals]:
        sieve, sequences = self._library.sieve, self._windows.sequences

        def run(block: tuple[int, int]) -> tuple[Integers, Reals]:
            part = sequences.part(*block)
            passes = sieve.ungapped(part, self._rates.ungapped)
            pairs = passes["model"].astype(np.int64) * self._count + passes["sequence"] + block[0]
            return pairs, sieve.surprise(passes, part)

        blocks = sequences.blocks(_FILTER_RESIDUES)
        parts = zip(*ordered_map(run, blocks, self._threads), strict=True)
        pairs, surprise = map(np.concatenate, parts)
        order = np.argsort(pairs)
        return pairs[order], surprise[order]

    def _screened(self, pairs: Integers, sequences: Sequences) -> Integers:
        def run(part: Integers) -> Integers:
            models, windows = np.divmod(part, self._count)
            return part[self._library.sieve.gapped(models, sequences, windows, self._rates.gapped)]

        return np.concatenate(self._in_parts(run, pairs))

    def _scored(
        self, pairs: Integers, sequences: Sequences, most: int
    ) -> tuple[Integers, Integers]:
        """Of those that may hold a hit: the best of each superfamily and window, and the rest."""
        margins = np.concatenate(self._in_parts(lambda part: self._margins(part, sequences), pairs))
        passed = margins >= 0
        best = self._best_of_groups(pairs[passed], margins[passed], most)
        return best, np.setdiff1d(pairs[passed], best, assume_unique=True)

    def _best_of_groups(self, pairs: Integers, scores: Reals, most: int) -> Integers:
        models, windows = np.divmod(pairs, self._count)
        groups = self._library.superfamilies[models] * self._count + windows
        return np.sort(pairs[leaders(groups, scores, most)])

    def _margins(
        self, pairs: Integers, sequences: Sequences, score: Scorer = forward_singly
    ) -> Reals:
        """Of the sum over all alignments, which bounds the score of any one domain."""
        models, windows = np.divmod(pairs, self._count)
        tasks = tasks_of(models, sequences, windows)
        scores = score(self._library.profiles, sequences.residues, tasks)
        return scores - self._least_scores(models, windows)

    def _least_scores(self, models: Integers, windows: Integers) -> Reals:
        bits = self._library.tails.bits_for(models, self._surprise)
        return bits + length_cost(self._windows.protein_lengths[windows])

    def _aligned(self, pairs: Integers) -> Found:
        return Found.joined(self._in_parts(self._decoded, pairs))

    def _decoded(self, pairs: Integers) -> Found:
        models, windows = np.divmod(pairs, self._count)
        sequences, least = self._windows.sequences, self._least_scores(models, windows)
        tasks = tasks_of(models, sequences, windows)
        found = decode(self._library.profiles, sequences.residues, tasks, least, CONFIDENCE)
        found = joined_pieces(found)
        bits = bit_scores(found, self._windows.protein_lengths[windows])
        models, windows = models[found.rows["task"]], windows[found.rows["task"]]
        kept = self._library.tails.surprise(models, bits) >= self._surprise
        kept &= self._windows.is_central(windows, found.rows["start"], found.rows["end"])
        return Found(found.where(kept), models[kept], windows[kept], bits[kept])

    def _unmasked(self, found: Found) -> Sequences:
        surprise = self._library.tails.surprise(found.models, found.bits)
        sure = np.flatnonzero(surprise >= np.log2(self._library.trials / _SURE_EVALUE))
        best_first = sure[np.argsort(-surprise[sure], kind="stable")]
        return unmasked(self._windows.sequences, found.occurrences.where(best_first))

    def _in_parts(self, work: Callable[[Integers], Part], pairs: Integers) -> list[Part]:
        """Cut between models, since the kernel fills its lanes from one model's pairs."""
        step = max(min(_TASKS_PER_CALL, len(pairs) // (4 * self._threads)), 1)
        cuts = np.searchsorted(pairs, pairs[::step] // self._count * self._count)
        bounds = [0, *np.unique(cuts)[1:].tolist(), len(pairs)]
        parts = (pairs[first:end] for first, end in pairwise(bounds))
        return list(ordered_map(work, parts, self._threads))
