"""Fit the projection of mean embeddings, by discriminant analysis and then by contrast."""

import numpy as np
from scipy.linalg import eigh

from .adam import descend

MEAN_DIMENSIONS = 256
PIECES = 8  # a seed is given as the means of this many equal pieces, so that it can be cropped

_DISCRIMINANTS = 512
_RIDGE = 0.1
_STEPS, _RATE = 250, 0.004
_PAIRS, _STRANGERS = 384, 640  # in one step
_TEMPERATURE = 0.05
_NOISE = 0.6
_CROPPED = 0.4  # the chance that a seed loses its first piece, and likewise its last


def mean_projection(pieces: np.ndarray, superfamilies: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Return a map under which the means of one superfamily have high cosines, and no others do.

    `pieces` is [seed, PIECES, dimension], centred.
    """
    superfamilies = np.unique(superfamilies, return_inverse=True)[1]
    first = _discriminants(pieces, superfamilies)
    narrow = (pieces.reshape(-1, len(first)) @ first).reshape(len(pieces), PIECES, -1)
    return first @ _contrasted(narrow, superfamilies, folds)


def _discriminants(pieces: np.ndarray, superfamilies: np.ndarray) -> np.ndarray:
    """Whiten by the scatter within superfamilies, and by what shifting a window changes."""
    means = pieces.mean(axis=1)
    spread = means.std(axis=0)
    means /= spread
    sizes = np.bincount(superfamilies)
    centres = np.zeros((len(sizes), len(spread)), np.float32)
    np.add.at(centres, superfamilies, means / sizes[superfamilies, None].astype(np.float32))
    weights = (sizes[superfamilies, None] ** -0.25).astype(np.float32)
    weights /= np.linalg.norm(weights)
    between = centres[superfamilies] * weights
    within = means * weights - between
    shifts = (pieces[:, :2].sum(axis=1) - pieces[:, -2:].sum(axis=1)) / (PIECES - 2) / spread
    noise = within.T @ within + shifts.T @ shifts / len(shifts)
    noise[np.diag_indices_from(noise)] += _RIDGE
    axes = eigh(between.T @ between, noise)[1]
    return axes[:, ::-1][:, :_DISCRIMINANTS] / spread[:, None]


def _contrasted(pieces: np.ndarray, superfamilies: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Train by Adam to rank a seed's relative above the seeds of other folds."""
    dice, means = np.random.default_rng(0), pieces.mean(axis=1)
    members = [np.flatnonzero(superfamilies == each) for each in range(superfamilies.max() + 1)]
    sizes = np.bincount(superfamilies)[superfamilies]
    chances = (sizes > 1) / np.sqrt(sizes)

    def gradient(matrix: np.ndarray) -> np.ndarray:
        queries = dice.choice(len(means), _PAIRS, p=chances / chances.sum())
        groups = (members[superfamily] for superfamily in superfamilies[queries])
        relatives = [
            dice.choice(group[group != q]) for q, group in zip(queries, groups, strict=True)
        ]
        targets = np.append(relatives, dice.choice(len(means), _STRANGERS))
        kept = np.ones((_PAIRS, PIECES), np.float32)
        kept[:, [0, -1]] = dice.random((_PAIRS, 2)) > _CROPPED
        cropped = np.einsum("sp,spd->sd", kept / kept.sum(axis=1, keepdims=True), pieces[queries])
        batch = np.vstack([cropped, means[targets]])
        batch += _NOISE * dice.standard_normal(batch.shape, np.float32)
        return batch.T @ _gradient(batch @ matrix, folds[queries, None] != folds[targets])

    first = np.eye(_DISCRIMINANTS, MEAN_DIMENSIONS, dtype=np.float32)
    return descend(first, gradient, _STEPS, _RATE)


def _gradient(projected: np.ndarray, unrelated: np.ndarray) -> np.ndarray:
    """Differentiate the softmax loss of each query's relative, up to a constant factor.

    Half of a query's competition is that of the average query, because one threshold serves all.
    """
    norms = np.linalg.norm(projected, axis=1, keepdims=True)
    directions = projected / norms
    queries, targets = directions[:_PAIRS], directions[_PAIRS:]
    odds = np.exp(queries @ targets.T / _TEMPERATURE)
    right, wrong = odds.diagonal(), odds * unrelated
    totals = right + (wrong.sum(axis=1) + wrong.sum() / _PAIRS) / 2
    by_cosine = wrong * ((1 / totals + (1 / totals).mean()) / 2)[:, None]
    np.fill_diagonal(by_cosine, right / totals - 1)
    gradient = np.vstack([by_cosine @ targets, by_cosine.T @ queries])
    return (gradient - directions * (gradient * directions).sum(axis=1, keepdims=True)) / norms
