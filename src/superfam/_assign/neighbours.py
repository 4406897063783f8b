"""Candidates by place, so that a protein of many repeats costs no more than its length."""

from collections import defaultdict
from collections.abc import Iterator

from superfam._assign.candidates import Candidate

_BIN = 512


class Neighbours:
    def __init__(self) -> None:
        self._bins: dict[int, list[Candidate]] = defaultdict(list)

    def add(self, candidate: Candidate) -> None:
        for place in _bins_of(candidate):
            self._bins[place].append(candidate)

    def of(self, candidate: Candidate) -> Iterator[Candidate]:
        """All that overlap it from start to end, some more than once."""
        for place in _bins_of(candidate):
            for other in self._bins[place]:
                if other.start <= candidate.end and candidate.start <= other.end:
                    yield other


def _bins_of(candidate: Candidate) -> range:
    return range(candidate.start // _BIN, candidate.end // _BIN + 1)
