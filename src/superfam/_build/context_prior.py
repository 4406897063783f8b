"""Our own estimator: a network sets each column's probabilities from its context."""

import numpy as np

from superfam._build.context_network import features_of, fitted_weights, logits_of
from superfam._core.alignment import Alignment
from superfam._core.alphabet import BACKGROUND
from superfam._core.model import local_model, normalised_transitions
from superfam._kernel.packing import EMISSIONS, TRANSITIONS, Parameters


def estimate(alignment: Alignment, sharpness: float = 1.0) -> Parameters:
    logits = logits_of(features_of(alignment), fitted_weights()).astype(np.float64)
    odds = sharpness * (logits[:, EMISSIONS] - np.log(BACKGROUND, dtype=np.float64))
    emissions = BACKGROUND * np.exp(odds - odds.max(axis=1, keepdims=True))
    emissions /= emissions.sum(axis=1, keepdims=True)
    return local_model(emissions, normalised_transitions(np.exp(logits[:, TRANSITIONS])))
