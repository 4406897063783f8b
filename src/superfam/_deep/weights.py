"""What scripts/fit_deep.py fits: the projections, the combination of evidence, and E-values."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from superfam._common.files import PACKAGED_DATA, atomic_write
from superfam._deep.model_source import Checkpoint
from superfam._deep.projections import Projections
from superfam._kernel.packing import Reals
from superfam._library.library import Library

# One superfamily may draw many times its share of false matches, and a small library may be it.
_SMALLEST_SIZE = 0.15
# A short domain draws more false matches than its length says, so each search counts as longer.
EXTRA_RESIDUES = 100


def packaged_weights(checkpoint: Checkpoint) -> Path:
    return PACKAGED_DATA / f"{checkpoint.name}.npz"


class Scoring(NamedTuple):
    """A score is a weighted sum of terms, and false matches thin out exponentially as it rises."""

    coefficients: Reals
    slope: float
    offset: float  # the log of the false matches for each residue searched, at a score of 0
    superfamilies: int  # in the library of the fit
    seeds: int

    def size_of(self, library: Library) -> float:
        """Return how many times more false matches a library draws than that of the fit."""
        shares = library.effective_tests / self.superfamilies, library.active_count / self.seeds
        return max(*shares, _SMALLEST_SIZE)

    def evalue(self, terms: Sequence[float], residues: int, library: Library) -> float:
        """Return the false matches as good as this one to expect in so many residues."""
        exponent = self.offset - self.slope * float(self.coefficients @ terms)
        return (residues + EXTRA_RESIDUES) * self.size_of(library) * math.exp(min(exponent, 100))


class Weights(NamedTuple):
    projections: Projections
    scoring: Scoring

    @classmethod
    def read(cls, path: Path) -> "Weights":
        with np.load(path) as arrays:
            projections = (arrays[name].astype(np.float32) for name in Projections._fields)
            numbers = (arrays[name].item() for name in Scoring._fields[1:])
            return cls(Projections(*projections), Scoring(arrays["coefficients"], *numbers))

    def write(self, path: Path) -> None:
        halves = {name: a.astype(np.float16) for name, a in self.projections._asdict().items()}
        with atomic_write(path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, **halves, **self.scoring._asdict())
