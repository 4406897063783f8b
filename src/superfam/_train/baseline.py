"""What random sequences of each length score under a model."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from superfam._core.parallel import ordered_map
from superfam._kernel._training import Lattice
from superfam._train.alphabets import Reals
from superfam._train.family import Family
from superfam._train.model import Model

_SEQUENCES_A_LENGTH = 64, 400  # the fewest and the most
_AFFORDABLE_CELLS = 2e9
_LENGTHS_AN_OCTAVE = 3
_LONGEST_IN_MODELS = 8
_LONGEST_BEYOND_MODEL = 2_000
_LEAST_SPREAD = 0.01  # bits; a model that is the background scores all sequences alike


@dataclass(frozen=True, eq=False)
class Baseline:
    """A curve, not the published line: the score is steep up to the model's length, then flat.

    It depends on the model alone, so that no sequence's distance depends on the others.
    """

    lengths: Reals
    means: Reals
    spreads: Reals  # standard deviations

    @classmethod
    def of(cls, model: Model, threads: int = 1) -> Self:
        longest = max(
            64, min(_LONGEST_IN_MODELS * model.columns, model.columns + _LONGEST_BEYOND_MODEL)
        )
        steps = np.arange(math.ceil(math.log2(longest) * _LENGTHS_AN_OCTAVE) + 1)
        # The curve bends most near the model's own length.
        bend = model.columns * np.linspace(0.7, 1.3, 7)
        lengths = np.unique(np.concatenate([2 ** (steps / _LENGTHS_AN_OCTAVE), bend]).round())
        count = int(
            np.clip(_AFFORDABLE_CELLS / model.columns / lengths.sum(), *_SEQUENCES_A_LENGTH)
        )
        profile = model.profile()

        def random_scores(length: int) -> Reals:
            noise = Family.of_noise(count, length, model.alphabet)
            return Lattice().forward(profile, noise.packed)

        scores = np.array(list(ordered_map(random_scores, map(int, lengths), threads)))
        # An error in the spread counts fivefold at the threshold, so neighbours pool theirs.
        spreads = np.convolve(np.pad(scores.std(axis=1), 1, "edge"), np.ones(3) / 3, "valid")
        return cls(lengths, scores.mean(axis=1), np.maximum(spreads, _LEAST_SPREAD))

    def mean(self, lengths: NDArray[np.int64]) -> Reals:
        """Past the last simulated length, each doubling adds as much as the one before."""
        last = self.lengths[-1]
        gain = self.means[-1] - np.interp(last / 2, self.lengths, self.means)
        doublings = np.log2(np.maximum(lengths / last, 1))
        return np.asarray(np.interp(lengths, self.lengths, self.means) + gain * doublings)

    def spread(self, lengths: NDArray[np.int64]) -> Reals:
        return np.asarray(np.interp(lengths, self.lengths, self.spreads))

    def distances(self, scores: Reals, lengths: NDArray[np.int64]) -> Reals:
        return (scores - self.mean(lengths)) / self.spread(lengths)
