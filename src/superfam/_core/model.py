"""A profile HMM's parameters, from its probabilities."""

import numpy as np

from superfam._core.alphabet import BACKGROUND
from superfam._kernel.packing import EMISSIONS, Parameters, Reals, probabilities_of, quantised


def local_model(emissions: Reals, transitions: Reals) -> Parameters:
    """As in HMMER, every stretch of columns is as likely to be matched as any other."""
    length = len(emissions)
    entry = np.full(length, 2 / (length * (length + 1)))
    return quantised(np.column_stack([emissions, transitions, entry, np.ones(length)]))


def bits_saved(emissions: Reals) -> float:
    """The mean relative entropy of a column."""
    return float((emissions * np.log2(emissions / BACKGROUND)).sum(axis=1).mean())


def emissions_of(parameters: Parameters) -> Reals:
    return probabilities_of(parameters[:, EMISSIONS])


def normalised_transitions(weights: Reals) -> Reals:
    """The steps out of each of a column's three states sum to one."""
    totals = np.add.reduceat(weights, [0, 3, 5], axis=1)
    return np.asarray(weights / totals[:, [0, 0, 0, 1, 1, 2, 2]])
