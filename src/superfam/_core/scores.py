"""From the kernel's log odds to bit scores."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._kernel.packing import Reals

_COMPOSITION_PRIOR_BITS = 8.0  # as in HMMER: one sequence in 256 has a biased composition


def length_cost(lengths: NDArray[Any]) -> Reals:
    """What HMMER's length model charges for placing one domain in so many residues."""
    return np.asarray(np.log2(lengths + 5.0) + 0.7)


def composition_cost(bias: Reals) -> Reals:
    """The part of a score that the composition of the matched columns explains."""
    return np.logaddexp2(0, bias - _COMPOSITION_PRIOR_BITS)
