"""Hits as the residues that they claim, and the rules for when two cannot both stand."""

import math
import string
from collections.abc import Callable
from dataclasses import dataclass, field

_MATCH_STATE_CONFLICT = 0.2
_REGION_CONFLICT = 0.35
_SAME_DOMAIN = 0.5
_SEGMENT_BREAK = 26  # inserted residues
_WHOLE = 0.6  # a hit to less of its model than this is a fragment
_FRAGMENT_BITS = 8.0  # the handicap of the smallest

_AS_BITS = str.maketrans(
    dict.fromkeys(map(chr, range(128)), "1")
    | dict.fromkeys(string.ascii_lowercase, "0")
    | {"-": ""}
)


@dataclass(eq=False, slots=True)
class Candidate:
    model: int
    start: int
    end: int
    model_start: int
    model_end: int
    evalue: float
    bit_score: float
    reverse_score: float
    alignment: str
    superfamily: int
    model_length: int
    matched: int = field(init=False)  # bit i: residue `start + i` is in a match state
    size: int = field(init=False)

    def __post_init__(self) -> None:
        self.matched = int(self.alignment.translate(_AS_BITS)[::-1], 2)
        self.size = self.matched.bit_count()

    @property
    def merit(self) -> float:
        """In bits. A fragment must beat a whole domain clearly, not by accident."""
        missing = max(1 - self.size / (_WHOLE * self.model_length), 0)
        return -math.log2(self.evalue) - _FRAGMENT_BITS * missing

    def rank(self) -> tuple[float, float, int, int]:
        """Lower is better. The score parts hits whose E-values are too small to differ."""
        return -round(self.merit, 6), -self.bit_score, self.model, self.start

    def shared(self, other: "Candidate") -> int:
        """Residues that both place in match states."""
        if other.start > self.end or self.start > other.end:
            return 0
        first, second = (self, other) if self.start <= other.start else (other, self)
        return (first.matched >> (second.start - first.start) & second.matched).bit_count()

    def segments(self) -> list[tuple[int, int]]:
        states = self.alignment.translate(_AS_BITS)
        segments, at = [], states.find("1")
        while at >= 0:
            end = states.find("0" * _SEGMENT_BREAK, at)
            end = states.rfind("1") + 1 if end < 0 else end
            segments.append((self.start + at, self.start + end - 1))
            at = states.find("1", end)
        return segments


Rule = Callable[[Candidate, Candidate], bool]  # given the better hit, must the other go?


def match_states_conflict(better: Candidate, other: Candidate) -> bool:
    shared = better.shared(other)
    return shared >= _MATCH_STATE_CONFLICT * other.size or (
        better.superfamily == other.superfamily and shared >= _SAME_DOMAIN * better.size
    )


def regions_conflict(better: Candidate, other: Candidate) -> bool:
    """As in SUPERFAMILY 1.75."""
    if other.start > better.end or better.start > other.end:
        return False
    own = other.segments()
    shared = sum(
        max(min(end, last) - max(start, first) + 1, 0)
        for start, end in own
        for first, last in better.segments()
    )
    return shared > _REGION_CONFLICT * sum(end - start + 1 for start, end in own)


RULES: dict[str, Rule] = {
    "match-states": match_states_conflict,
    "superfamily-1.75": regions_conflict,
}
