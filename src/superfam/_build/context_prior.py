"""Our own estimator: a network sets each column's probabilities from its context."""

import numpy as np

from superfam._build.context_network import features_of, fitted_weights, logits_of
from superfam._core.alignment import Alignment
from superfam._core.alphabet import BACKGROUND
from superfam._core.model import local_model, normalised_transitions
from superfam._kernel.packing import EMISSIONS, TRANSITIONS, Parameters, Reals

_SHARPNESS = 0.85  # the homologues still to be found are more remote than those it learnt from
_COMPOSITION_REMOVED = 0.25  # of the model's overall bias, which unrelated proteins may share
_WHOLE_DOMAINS = 0.75


def estimate(alignment: Alignment) -> Parameters:
    logits = logits_of(features_of(alignment), fitted_weights()).astype(np.float64)
    odds = _SHARPNESS * (logits[:, EMISSIONS] - np.log(BACKGROUND, dtype=np.float64))
    emissions = _normalised(BACKGROUND * np.exp(odds - odds.max(axis=1, keepdims=True)))
    emissions = _normalised(
        emissions * (BACKGROUND / emissions.mean(axis=0)) ** _COMPOSITION_REMOVED
    )
    transitions = normalised_transitions(np.exp(logits[:, TRANSITIONS]))
    return local_model(emissions, transitions, _WHOLE_DOMAINS)


def _normalised(weights: Reals) -> Reals:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
