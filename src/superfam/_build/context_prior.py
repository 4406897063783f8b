"""Our own estimator: a network sets each column's probabilities from its context."""

import numpy as np

from superfam._build.context_network import features_of, fitted_weights, logits_of
from superfam._core.alignment import Alignment
from superfam._core.alphabet import BACKGROUND
from superfam._core.model import local_model, normalised_transitions
from superfam._kernel.packing import EMISSIONS, TRANSITIONS, Parameters, Reals

# The homologues still to be found are more remote than those that the network learnt from, and
# unrelated folds share the faint patterns of variable columns. So those columns are softened.
_LEAST_SHARPNESS = 0.6
_CONSERVED_BITS = 1.5
_COMPOSITION_REMOVED = 0.25  # of the model's overall bias, which unrelated proteins may share
_WHOLE_DOMAINS = 0.75


def estimate(alignment: Alignment) -> Parameters:
    logits = logits_of(features_of(alignment), fitted_weights()).astype(np.float64)
    predicted = _normalised(np.exp(logits[:, EMISSIONS] - logits.max(axis=1, keepdims=True)))
    odds = predicted / BACKGROUND
    conserved = (predicted * np.log2(odds)).sum(axis=1, keepdims=True) / _CONSERVED_BITS
    sharpness = _LEAST_SHARPNESS + (1 - _LEAST_SHARPNESS) * np.minimum(conserved, 1)
    emissions = _normalised(BACKGROUND * odds**sharpness)
    emissions = _normalised(
        emissions * (BACKGROUND / emissions.mean(axis=0)) ** _COMPOSITION_REMOVED
    )
    transitions = normalised_transitions(np.exp(logits[:, TRANSITIONS]))
    return local_model(emissions, transitions, _WHOLE_DOMAINS)


def _normalised(weights: Reals) -> Reals:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
