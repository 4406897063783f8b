"""Fisher's exact test and its correction. Importing SciPy's would cost more than a small run."""

import math

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


def fisher_p_values(inside: Reals, total: int, outside: Reals, other_total: int) -> Reals:
    """Two-sided, as twice the smaller tail: is `inside` of `total` like `outside` of the other?"""
    a, b, c, d = inside, total - inside, outside, other_total - outside
    # Exchange the columns where needed, so that the tail away from the mean is always the upper.
    low = a * d < b * c
    a, b, c, d = np.where(low, (b, a, d, c), (a, b, c, d))
    log_observed = _log_choose(a + b, a) + _log_choose(c + d, c) - _log_choose(a + b + c + d, a + c)

    term, tail = np.ones_like(a), np.ones_like(a)
    while (term > 1e-17 * tail).any():
        term = term * b * c / ((a + 1) * (d + 1))
        tail += term
        a, b, c, d = a + 1, b - 1, c - 1, d + 1
    observed, upper = np.exp(log_observed), np.exp(log_observed + np.log(tail))
    doubled: Reals = np.minimum(2 * np.minimum(upper, 1 - upper + observed), 1)
    return doubled


def benjamini_hochberg(p_values: Reals) -> Reals:
    order = np.argsort(p_values, kind="stable")[::-1]
    ranks = np.arange(len(p_values), 0, -1)
    q_values = np.empty_like(p_values)
    q_values[order] = np.minimum.accumulate(p_values[order] * len(p_values) / ranks)
    return q_values


def _log_choose(whole: Reals, part: Reals) -> Reals:
    return _log_factorial(whole) - _log_factorial(part) - _log_factorial(whole - part)


def _log_factorial(counts: Reals) -> Reals:
    return np.array([math.lgamma(count + 1) for count in counts.tolist()])
