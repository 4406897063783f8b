"""Find a sequence's near copies among many, without comparing it with them all."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from superfam._core.alphabet import encode
from superfam._core.parallel import ordered_map

Indices = NDArray[np.int64]

_WORD = 5
_BITS_PER_LETTER = 5
_OWNER_BITS = 32
_PAIRS_PER_TASK = 2000
# Far less than one residue of the longest seed: only there to make "equal" safe from rounding.
TOLERANCE = 1e-6


class WordIndex:
    """Which sequences hold each word of five residues."""

    def __init__(self, sequences: Sequence[str]) -> None:
        self._count = len(sequences)
        # One sorted array of word and owner, packed: eight bytes a residue.
        self._keys = np.empty(sum(max(len(s) - _WORD + 1, 0) for s in sequences), np.int64)
        filled = 0
        for owner, residues in enumerate(sequences):
            words = _words(residues)
            self._keys[filled : filled + len(words)] = words | owner
            filled += len(words)
        self._keys.sort()

    def candidates(self, residues: str, edits: int) -> Indices:
        """Every sequence that holds `residues` with at most `edits` changes, and some others.

        An edit spoils at most one of a row of words that do not overlap. So of any `edits + 1`
        such words one survives, and the rarest give the shortest list.
        """
        words = _words(residues)[::_WORD]
        if len(words) <= edits:
            return np.arange(self._count)
        starts = self._keys.searchsorted(words)
        ends = self._keys.searchsorted(words + (1 << _OWNER_BITS))
        rarest = np.argsort(ends - starts, kind="stable")[: edits + 1]
        keys = np.concatenate([self._keys[starts[word] : ends[word]] for word in rarest])
        return np.unique(keys & ((1 << _OWNER_BITS) - 1))


def _words(residues: str) -> Indices:
    codes = encode(residues).astype(np.int64)
    count = max(len(codes) - _WORD + 1, 0)
    words = np.zeros(count, np.int64)
    for offset in range(_WORD):
        words = words << _BITS_PER_LETTER | codes[offset : offset + count]
    return words << _OWNER_BITS


def closest(
    residues: str, others: Sequence[str], least_identity: float, threads: int
) -> tuple[int, float] | None:
    """The place and identity of the first most identical of `others`, if it is identical enough.

    Identity is one less the edit distance over the longer length.
    """

    def identities(start: int) -> NDArray[np.float64]:
        scores = process.cdist(
            [residues],
            others[start : start + _PAIRS_PER_TASK],
            scorer=Levenshtein.normalized_similarity,
            score_cutoff=least_identity - TOLERANCE,
            dtype=np.float64,
        )
        return np.asarray(scores[0])

    starts = range(0, len(others), _PAIRS_PER_TASK)
    if not starts:
        return None
    scores = np.concatenate(list(ordered_map(identities, starts, min(threads, len(starts)))))
    best = int(scores.argmax())
    return (best, float(scores[best])) if scores[best] else None
