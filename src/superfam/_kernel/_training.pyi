"""Dynamic programming over a profile HMM with match, insert and delete states at every node.

Scores are bits against the background, one a sequence. A path is one place a residue: 2k for
match state k (from 1), 2k + 1 for the insert state after it. Every call releases the GIL.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Reals = NDArray[np.float64]
_Integers = NDArray[np.int32]
# Emissions [match or insert, node, letter] and transitions [node, from, to].
_Counts = tuple[_Reals, _Reals]

class Sequences:
    """Sequences end to end. A code of `letters` is an unknown residue."""

    def __init__(
        self, codes: NDArray[np.uint8], offsets: NDArray[np.int64], letters: int
    ) -> None: ...

class Profile:
    """`fragment` is the weight of starting, or of ending, at any one node within the model."""

    def __init__(
        self, odds: NDArray[np.float32], transitions: NDArray[np.float32], fragment: float
    ) -> None: ...

class Lattice:
    """Working memory for one thread. Results do not depend on `max_lanes`."""

    def __init__(self, max_lanes: int = 16) -> None: ...
    def forward(self, profile: Profile, sequences: Sequences, /) -> _Reals: ...
    def viterbi(self, profile: Profile, sequences: Sequences, /) -> tuple[_Reals, _Integers]: ...
    def sample(
        self, profile: Profile, sequences: Sequences, seed: int, /
    ) -> tuple[_Reals, _Integers]: ...
    def expect(
        self, profile: Profile, sequences: Sequences, weights: _Reals, /
    ) -> tuple[_Reals, _Counts]: ...
    def posteriors(self, profile: Profile, sequences: Sequences, threshold: float, /) -> _Integers:
        """Rows of residue, match column from 0, and the bits of a float32 probability."""

def count_paths(
    sequences: Sequences, places: _Integers, weights: _Reals, columns: int, open_ends: bool, /
) -> _Counts: ...
def agreed_columns(
    sequences: Sequences,
    posteriors: Sequence[_Integers],
    weights: _Reals,
    turns: _Integers,
    max_width: int,
    /,
) -> _Integers:
    """The column of each residue, or -1, in the alignment that the posteriors best support."""
