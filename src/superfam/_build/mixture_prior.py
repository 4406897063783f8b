"""The published estimator: a Dirichlet mixture, with weights scaled to save so many bits."""

import math
from collections.abc import Callable

import numpy as np

from superfam._core.alignment import Alignment
from superfam._core.mixture import posterior_mean
from superfam._core.model import bits_saved, local_model, normalised_transitions
from superfam._kernel.packing import Parameters

Saving = Callable[[int], float]  # bits a column, given the number of columns

# Pseudocounts for MM MI MD, IM II, DM DD.
_BLAST_LIKE_GAPS = np.array([7.92, 0.04, 0.04, 1.5, 3.5, 1.5, 3.5])
_STRUCTURAL_GAPS = np.array([1.92, 0.04, 0.04, 0.3, 0.7, 0.3, 0.7])
_LEAST_WEIGHT = 0.05
_BISECTIONS = 7


def half_bit(columns: int) -> float:
    return 0.5


def one_bit(columns: int) -> float:
    return 1.0


def varh50(columns: int) -> float:
    return 50 / min(columns, 140 * (1 - math.exp(-0.008 * columns)))


def estimate(alignment: Alignment, saving: Saving, structural: float = 1.0) -> Parameters:
    counts = alignment.counts()
    target = saving(len(counts.emissions))
    low, high = math.log(_LEAST_WEIGHT), math.log(4 * counts.rows)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        emissions = posterior_mean(counts.emissions * math.exp(middle))
        low, high = (low, middle) if bits_saved(emissions) > target else (middle, high)
    gaps = structural * _STRUCTURAL_GAPS + (1 - structural) * _BLAST_LIKE_GAPS
    transitions = normalised_transitions(counts.transitions * math.exp(middle) + gaps)
    return local_model(emissions, transitions)
