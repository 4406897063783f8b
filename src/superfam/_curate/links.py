"""Which seeds each model hits, and which of those hits the classification calls wrong."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from superfam._build.writing import Entry
from superfam._core.best_hits import best_hits
from superfam._core.calibration import Tails, evalues_of
from superfam._core.sequences import Seed
from superfam._core.sieve import Sieve
from superfam._core.windows import Windows
from superfam._kernel.packing import Profiles
from superfam._kernel.ungapped import FilterTable

# E-values are for a search of this many sequences, so a verdict does not hang on the seeds' number.
_SEARCH_SIZE = 10_000
_MARGINAL = 1e-2
_SIGNIFICANT = 1e-4
_BEYOND_CHANCE = 1e-8  # even for a lone hit


@dataclass(frozen=True)
class Findings:
    """Of one model."""

    right: frozenset[int]  # seeds of its own superfamily
    wrong: dict[str, list[float]]  # E-values, by superfamily

    @property
    def false_hits(self) -> int:
        return sum(map(len, self.wrong.values()))

    @property
    def links(self) -> set[str]:
        """The superfamilies that it hits too well for chance: the mark of a building error."""
        return {
            superfamily
            for superfamily, evalues in self.wrong.items()
            if min(evalues) <= _BEYOND_CHANCE or sum(e <= _SIGNIFICANT for e in evalues) >= 2
        }


def pair_of(one: str, other: str) -> tuple[str, str]:
    return min(one, other), max(one, other)


class Examiner:
    def __init__(
        self, seeds: Sequence[Seed], related: Collection[tuple[str, str]], threads: int
    ) -> None:
        self._seeds, self._threads = seeds, threads
        self._related = {pair_of(*pair) for pair in related}
        self._windows = Windows.of([seed.residues for seed in seeds])

    def examine(self, entries: Sequence[Entry]) -> list[Findings]:
        if not entries:
            return []
        profiles = Profiles.of([entry.parameters for entry in entries])
        calibration = np.array([entry.calibration for entry in entries])
        sieve = Sieve(profiles, FilterTable.of(profiles), calibration[:, :2])
        chance = _MARGINAL / _SEARCH_SIZE
        hits = best_hits(sieve, Tails.of(calibration), self._windows, chance, self._threads)
        right: list[set[int]] = [set() for _ in entries]
        wrong: list[dict[str, list[float]]] = [defaultdict(list) for _ in entries]
        columns = hits["model"], hits["sequence"], evalues_of(hits["surprise"], _SEARCH_SIZE)
        for model, target, evalue in zip(*(column.tolist() for column in columns), strict=True):
            own, other = entries[model].seed, self._seeds[target]
            if own.superfamily == other.superfamily:
                right[model].add(target)
            elif not self._excused(own, other):
                wrong[model][other.superfamily].append(evalue)
        return [Findings(frozenset(r), dict(w)) for r, w in zip(right, wrong, strict=True)]

    def _excused(self, own: Seed, other: Seed) -> bool:
        """Superfamilies of one fold may well share an ancestor."""
        return (own.fold is not None and own.fold == other.fold) or any(
            pair_of(one, two) in self._related
            for one in (own.superfamily, own.fold or own.superfamily)
            for two in (other.superfamily, other.fold or other.superfamily)
        )
