"""Entropy by column, and the stretches of columns that stand out as conserved."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr

from superfam._train.alphabets import Reals
from superfam._train.model import Model

# A column is conserved if it is in the lowest quarter by entropy. Shares of the background's
# entropy bound that cut-off, so that noise has no motif and a uniformly sharp model is all motif.
_CONSERVED_QUANTILE = 0.25
_CUT_OFF_BOUNDS = 0.4, 0.75
_LEAST_CONSERVED_COLUMNS = 3
_LONGEST_INTERRUPTION = 2


class Motif(NamedTuple):
    start: int  # 1-based, inclusive
    end: int
    consensus: str  # conserved columns in upper case


def entropy(probabilities: Reals) -> Reals:
    """In bits, along the last axis."""
    return np.asarray(entr(probabilities).sum(axis=-1) / np.log(2))


def conserved_motifs(model: Model) -> list[Motif]:
    entropies = entropy(model.match_emissions)
    low, high = entropy(model.alphabet.background) * np.array(_CUT_OFF_BOUNDS)
    is_conserved = entropies <= np.clip(np.quantile(entropies, _CONSERVED_QUANTILE), low, high)
    likeliest = (model.alphabet.letters[code] for code in model.match_emissions.argmax(axis=1))
    consensus = "".join(
        letter if conserved else letter.lower()
        for letter, conserved in zip(likeliest, is_conserved, strict=True)
    )
    columns = np.flatnonzero(is_conserved)
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > _LONGEST_INTERRUPTION + 1) + 1)
    return [
        Motif(int(run[0]) + 1, int(run[-1]) + 1, consensus[run[0] : run[-1] + 1])
        for run in runs
        if len(run) >= _LEAST_CONSERVED_COLUMNS
    ]
