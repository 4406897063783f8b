"""From the language model's wide vectors to the two narrow kinds that the search compares."""

from typing import NamedTuple

import numpy as np

from superfam._deep.language_model import Floats
from superfam._kernel.packing import Integers
from superfam._kernel.vector_alignment import ResidueVectors

_BYTE_SCALE = 200  # a component of a unit vector of many dimensions is seldom over 127 / 200


def unit(vectors: Floats) -> Floats:
    """Scale each vector to a length of 1."""
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9))


class Embedding(NamedTuple):
    """One sequence, ready to be compared with others."""

    vectors: ResidueVectors  # alike for residues that align
    sums: Floats  # row i sums the first i residues, in a space where superfamilies lie apart

    def means(self, starts: Integers, ends: Integers) -> Floats:
        """Return the direction of the mean embedding of each range of residues."""
        return unit(self.sums[ends] - self.sums[starts])


class Projections(NamedTuple):
    """Two linear maps, which scripts/fit_deep.py fits."""

    centre: Floats
    for_residues: Floats
    for_means: Floats

    def apply(self, wide: Floats) -> Embedding:
        centred = wide - self.centre
        sums = np.zeros((len(wide) + 1, self.for_means.shape[1]), np.float32)
        np.cumsum(centred @ self.for_means, axis=0, out=sums[1:])
        return Embedding(self.residue_vectors(centred), sums)

    def residue_vectors(self, centred: Floats) -> ResidueVectors:
        vectors = np.rint(unit(centred @ self.for_residues) * _BYTE_SCALE)
        return np.asarray(vectors.clip(-127, 127), np.int8)
