"""The optimiser of both projections."""

from collections.abc import Callable

import numpy as np


def descend(
    matrix: np.ndarray, gradient_at: Callable[[np.ndarray], np.ndarray], steps: int, rate: float
) -> np.ndarray:
    """Return the matrix after so many steps of Adam, at a rate that falls evenly to nothing."""
    momentum, power = np.zeros_like(matrix), np.zeros_like(matrix)
    for step in range(1, steps + 1):
        gradient = gradient_at(matrix)
        momentum = 0.9 * momentum + 0.1 * gradient
        power = 0.99 * power + 0.01 * gradient**2
        direction = momentum / (1 - 0.9**step) / (np.sqrt(power / (1 - 0.99**step)) + 1e-9)
        matrix = matrix - rate * (1 - step / steps) * direction
    return matrix
