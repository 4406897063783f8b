"""The best few of each group."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._kernel.packing import Integers


def leaders(groups: NDArray[Any], scores: NDArray[Any], most: int) -> Integers:
    """Places of the highest scores in each group, by group and then best first.

    Of equal scores, the earlier wins.
    """
    order = np.lexsort((-scores, groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < most]
