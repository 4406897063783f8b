"""From the kernel's log odds to bit scores."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._kernel.gapped import Occurrences
from superfam._kernel.packing import Reals

_COMPOSITION_PRIOR_BITS = 8.0  # as in HMMER: one sequence in 256 has a biased composition


def length_cost(lengths: NDArray[Any]) -> Reals:
    """What HMMER's length model charges for placing one domain in so many residues."""
    return np.asarray(np.log2(lengths + 5.0) + 0.7)


def bit_scores(found: Occurrences, lengths: NDArray[Any]) -> Reals:
    """Less the part that the composition of the matched columns explains.

    `lengths` are those of the tasks' sequences.
    """
    rows = found.rows
    composition = np.logaddexp2(0, rows["bias"] - _COMPOSITION_PRIOR_BITS)
    return np.asarray(rows["score"] - length_cost(lengths)[rows["task"]] - composition)


def reverse_scores(found: Occurrences) -> Reals:
    """The score over that of the same residues read backwards."""
    return np.asarray(found.rows["score"] - found.rows["reverse"])


def rounded(values: Reals) -> Reals:
    """To five digits, so that no processor's last digit of a logarithm reaches a file."""
    return np.array([float(f"{value:.5g}") for value in values.tolist()])
