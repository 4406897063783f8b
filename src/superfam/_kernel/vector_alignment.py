"""Smith-Waterman and Forward for proteins whose residues are embedding vectors."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from superfam._kernel import _embeddings
from superfam._kernel.alphabet import Floats
from superfam._kernel.native import native
from superfam._kernel.packing import Integers, Reals, bounds_of

ResidueVectors = NDArray[np.int8]  # [residue, dimension]

# Forward's parameters. The vectors were trained for them, so a change needs a new fit.
NATS_PER_COSINE = 5.0
_PAIR_NATS = 0.75  # what each pair of residues pays
_GAP_OPEN, _GAP_EXTEND = 0.03, 0.7  # as factors
_NO_POSTERIORS = np.empty((0, 0), np.float32)


class Penalties(NamedTuple):
    """What an alignment pays, in standard deviations of the cosines."""

    pair: float
    gap_open: float  # for the first residue of a gap
    gap_extend: float


class VectorAlignments(NamedTuple):
    """One local alignment for each task. Positions count from 0 and exclude their end."""

    scores: Reals
    starts: Integers  # in the whole of the query
    ends: Integers
    seed_starts: Integers  # in the task's seed
    seed_ends: Integers
    paths: Integers
    path_bounds: Integers

    def path(self, task: int) -> Integers:
        """Return the query position of each seed residue in the alignment, or -1 for a gap."""
        return self.paths[self.path_bounds[task] : self.path_bounds[task + 1]]


def align_vectors(
    query: ResidueVectors, seeds: ResidueVectors, tasks: Integers, penalties: Penalties
) -> VectorAlignments:
    """Align `query[a:b]` to `seeds[c:d]` for each row (a, b, c, d) of `tasks`.

    A pair of residues scores the mean of two z-scores of their dot product: among the products of
    the one with all residues of the other's range, and the other way round. A residue that
    resembles every other, as in a long helix, therefore earns nothing.
    """
    units = (round(penalty * _embeddings.UNITS) for penalty in penalties)
    rows, paths = _embeddings.align(query, seeds, np.ascontiguousarray(tasks), *units)
    scores, starts, ends, seed_starts, seed_ends = rows.reshape(-1, 5).T.astype(np.int64)
    offsets, spans = tasks[:, 0], seed_ends - seed_starts
    return VectorAlignments(
        scores / _embeddings.UNITS,
        starts + offsets,
        ends + offsets,
        seed_starts,
        seed_ends,
        np.where(paths < 0, -1, paths + np.repeat(offsets, spans)),
        bounds_of(spans),
    )


def forward_vectors(query: Floats, seed: Floats, posteriors: Floats = _NO_POSTERIORS) -> float:
    """Return the log of the summed odds of all local alignments of two rows of unit vectors.

    Each row first loses its mean, so that what two proteins share everywhere earns nothing.
    `posteriors`, if given, receives the probability of each pair as [query residue, seed residue].
    """
    products = (query - query.mean(axis=0)) @ (seed - seed.mean(axis=0)).T
    odds = np.exp(NATS_PER_COSINE * products - _PAIR_NATS)
    steps = (
        np.full((length, 4), np.sqrt([1 / length, 1 / length, _GAP_OPEN, _GAP_OPEN]), np.float32)
        for length in odds.shape
    )
    return math.log(2) * native.align_profiles(
        next(steps), next(steps), odds, _GAP_EXTEND, posteriors
    )
