"""Sequence weights, so that a crowd of near-copies counts for little more than one of them."""

import numpy as np

from superfam._train.alignment import Alignment
from superfam._train.alphabets import Reals


def position_weights(alignment: Alignment) -> Reals:
    """Henikoff and Henikoff's weights over the match columns, with a mean of 1.

    A column shares one vote equally among its letters, and a letter among the sequences that
    have it. A sequence's weight is its mean share, so that a fragment is not marked down twice.
    """
    family = alignment.family
    size = family.alphabet.size
    voting = alignment.is_match[alignment.columns] & (family.codes < size)
    columns, owners = alignment.columns[voting], family.owners[voting]
    cells = columns.astype(np.int64) * size + family.codes[voting]
    counts = np.bincount(cells, minlength=alignment.width * size).reshape(-1, size)
    # A column's vote grows with its depth, or the few sequences in a thin one would take over.
    votes = counts.sum(axis=1) / np.maximum(np.count_nonzero(counts, axis=1), 1)
    shares = np.bincount(owners, votes[columns] / counts.ravel()[cells], len(family))
    voted = np.bincount(owners, minlength=len(family))
    weights = np.where(voted > 0, shares / np.maximum(voted, 1), 1.0)
    return np.asarray(weights / weights.mean())
