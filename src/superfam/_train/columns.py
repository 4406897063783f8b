"""Which columns of an alignment deserve a match state."""

import numpy as np

from superfam._train.alignment import Alignment
from superfam._train.alphabets import Reals

# Aligning unrelated residues gives a column some information, the more the fewer the sequences.
_CHANCE_BITS = 0.08
_CHANCE_BITS_OF_ONE = 1.4
_SHARE_OF_TYPICAL = 0.3  # spares a family that is faint throughout


def chosen_columns(alignment: Alignment, weights: Reals, least_occupancy: float) -> Alignment:
    occupancy = alignment.occupancy(weights)
    return alignment.with_matches(occupancy >= min(least_occupancy, occupancy.max()))


def without_noisy_ends(alignment: Alignment, information: Reals) -> Alignment:
    """Give to the flanks the first and last match columns that tell no more than chance would.

    `information` is each match column's relative entropy.
    """
    by_chance = _CHANCE_BITS + _CHANCE_BITS_OF_ONE / len(alignment.family)
    typical = (information**2).sum() / max(information.sum(), 1e-9)
    totals = np.cumsum([0, *(information - min(by_chance, _SHARE_OF_TYPICAL * typical))])
    end = 1 + int((totals[1:] - np.minimum.accumulate(totals[:-1])).argmax())
    start = int(totals[:end].argmin())
    is_match = np.zeros_like(alignment.is_match)
    is_match[np.flatnonzero(alignment.is_match)[start:end]] = True
    return alignment.with_matches(is_match)
