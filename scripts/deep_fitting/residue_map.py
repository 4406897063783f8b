"""Fit the projection of residues, so that Forward scores remote relatives above other folds.

No alignment is given. The gradient of a Forward score by the score of a pair of residues is the
posterior probability of that pair, so the labels of whole seeds are enough.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from superfam._deep.projections import unit
from superfam._kernel.packing import bounds_of
from superfam._kernel.vector_alignment import NATS_PER_COSINE, forward_vectors

from .adam import descend

RESIDUE_DIMENSIONS = 64

_COMPONENTS = 512
_BYTE_SCALE = 28  # to a standard deviation of a component
_STEPS, _RATE = 600, 0.003
_QUERIES = 12  # in one step; each brings a relative
_RIVALS = 6  # of other folds, for each query
_LONGEST = 260  # residues; a longer seed gives its middle
_DROPOUT = 0.1


def principal_axes(centred: np.ndarray) -> np.ndarray:
    """Return a map to principal components, of which the first are whitened and the rest partly."""
    spread = centred.std(axis=0)
    variances, axes = np.linalg.eigh(np.cov((centred / spread).T))
    variances, axes = variances[::-1][:_COMPONENTS], axes[:, ::-1][:, :_COMPONENTS]
    damping = np.minimum(variances / variances[RESIDUE_DIMENSIONS], 1) ** 0.25
    return (axes * damping / np.sqrt(variances) / spread[:, None]).astype(np.float32)


def as_bytes(components: np.ndarray) -> np.ndarray:
    """Round components, so that those of all seeds fit in memory."""
    return np.rint(components * _BYTE_SCALE).clip(-127, 127).astype(np.int8)


class Examples(NamedTuple):
    """The seeds to learn from."""

    components: Sequence[np.ndarray]  # from `as_bytes`
    means: np.ndarray  # of length 1; they tell which seeds are easily confused
    superfamilies: np.ndarray
    folds: np.ndarray
    close: np.ndarray  # [seed, seed]: whether an HMM joins the two, which leaves nothing to learn


def residue_projection(examples: Examples) -> np.ndarray:
    """Return a map from the principal components to the vectors that are aligned."""
    first = np.eye(examples.components[0].shape[1], RESIDUE_DIMENSIONS, dtype=np.float32)
    return descend(first, _Trainer(examples).gradient, _STEPS, _RATE)


class _Trainer:
    def __init__(self, examples: Examples) -> None:
        self._examples, self._dice = examples, np.random.default_rng(0)
        superfamilies = examples.superfamilies
        self._log_lengths = np.log([len(own) for own in examples.components])
        self._remote = (superfamilies[:, None] == superfamilies) & ~examples.close
        np.fill_diagonal(self._remote, False)
        # A large superfamily must not drown the small ones.
        shares = np.bincount(superfamilies)[superfamilies] ** -0.6
        self._log_chances = np.where(self._remote.any(axis=1), np.log(shares), -np.inf)

    def gradient(self, matrix: np.ndarray) -> np.ndarray:
        seeds, pairs = self._batch()
        middles = [_middle(self._examples.components[seed]) for seed in seeds]
        inputs = np.concatenate(middles).astype(np.float32)
        inputs *= self._dice.random(inputs.shape, np.float32) > _DROPOUT
        projected = inputs @ matrix
        directions, by_direction = unit(projected), np.zeros_like(projected)
        cuts = bounds_of([len(middle) for middle in middles])[1:-1]
        vectors, slopes = np.split(directions, cuts), np.split(by_direction, cuts)

        posteriors = [np.empty((len(vectors[q]), len(vectors[t])), np.float32) for q, t in pairs]
        nats = [
            forward_vectors(vectors[query], vectors[target], own)
            for (query, target), own in zip(pairs, posteriors, strict=True)
        ]
        lengths = np.array([len(vectors[target]) for _, target in pairs])
        weights = NATS_PER_COSINE * _loss_by_nats(np.array(nats), lengths)
        centred = [own - own.mean(axis=0) for own in vectors]
        for (query, target), own, weight in zip(pairs, posteriors, weights.tolist(), strict=True):
            slopes[query] += weight * (own @ centred[target])
            slopes[target] += weight * (own.T @ centred[query])
        for own in slopes:
            own -= own.mean(axis=0)
        by_direction -= directions * (by_direction * directions).sum(axis=1, keepdims=True)
        gradient = inputs.T @ (by_direction / np.linalg.norm(projected, axis=1, keepdims=True))
        return gradient / max(float(np.linalg.norm(gradient)), 1)

    def _batch(self) -> tuple[list[int], list[tuple[int, int]]]:
        """Draw seeds that resemble each other, and pair each query with a relative, then rivals."""
        means, folds = self._examples.means, self._examples.folds
        anchor = self._drawn(self._log_chances, 1)[0]
        misfit = np.abs(self._log_lengths - self._log_lengths[anchor])
        queries = self._drawn(self._log_chances + 12 * means @ means[anchor] - 2 * misfit, _QUERIES)
        cosines, foreign = means[queries] @ means.T, folds[queries, None] != folds
        relatives = [
            self._drawn(np.where(self._remote[query], 8 * own, -np.inf), 1)[0]
            for query, own in zip(queries, cosines, strict=True)
        ]
        threats = np.log((np.exp(15 * cosines) * foreign).sum(axis=0) + 1e-9)
        targets = [*relatives, *self._drawn(threats, _QUERIES // 2)]
        pairs = []
        for number in range(len(queries)):
            likeness = cosines[number, targets] + 0.05 * self._dice.gumbel(size=len(targets))
            rivals = np.argsort(np.where(foreign[number, targets], -likeness, np.inf))[:_RIVALS]
            pairs += [(number, len(queries) + target) for target in (number, *rivals)]
        return [*queries, *targets], pairs

    def _drawn(self, log_chances: np.ndarray, count: int) -> np.ndarray:
        """Draw seeds of different superfamilies."""
        order = np.argsort(-log_chances - self._dice.gumbel(size=len(log_chances)))
        firsts = np.unique(self._examples.superfamilies[order], return_index=True)[1]
        return order[np.sort(firsts)[:count]]


def _middle(components: np.ndarray) -> np.ndarray:
    return components[max(len(components) - _LONGEST, 0) // 2 :][:_LONGEST]


def _loss_by_nats(nats: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Differentiate the softmax loss of each query's relative by the Forward scores of its pairs.

    False scores have a heavy tail and grow with length, so odds are a power of a shortened score.
    """
    power, scales = 5.5, (130 / lengths) ** 0.25
    levels = 5 + scales * np.logaddexp(0, nats + 5)
    odds = (levels**power).reshape(-1, 1 + _RIVALS)
    right, wrong = odds[:, 0], odds[:, 1:].sum(axis=1)
    # Half of a query's competition is that of the average query, because one threshold serves all.
    totals = right + 2 * (wrong + wrong.mean())
    by_log_odds = odds * 2 * (1 / totals + (1 / totals).mean())[:, None]
    by_log_odds[:, 0] = right / totals - 1
    return by_log_odds.ravel() * power / levels * scales * expit(nats + 5) / len(odds)
