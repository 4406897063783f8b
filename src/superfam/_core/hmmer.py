"""Between our parameters and HMMER's models."""

import math
from functools import cache

import numpy as np
from pyhmmer.easel import Alphabet
from pyhmmer.plan7 import HMM

from superfam._core.alphabet import BACKGROUND
from superfam._core.model import bits_saved, emissions_of, local_model, normalised_transitions
from superfam._core.scores import length_cost
from superfam._kernel.gapped import forward, tasks_of
from superfam._kernel.packing import (
    DD,
    DM,
    MD,
    MI,
    MM,
    TRANSITIONS,
    Parameters,
    Profiles,
    Reals,
    Sequences,
    probabilities_of,
    quantised,
)

# The sample that HMMER calibrates on.
_RANDOM_SEQUENCES = 192
_RANDOM_LENGTH = 100
_FORWARD_TAIL = 0.04


def hmm_of(name: str, parameters: Parameters) -> HMM:
    hmm = HMM(Alphabet.amino(), len(parameters), name)
    emissions = emissions_of(parameters)
    np.asarray(hmm.match_emissions)[0] = np.eye(20)[0]
    np.asarray(hmm.match_emissions)[1:] = emissions / emissions.sum(axis=1, keepdims=True)
    np.asarray(hmm.insert_emissions)[:] = BACKGROUND
    steps = probabilities_of(parameters[[0, *range(len(parameters))], TRANSITIONS])
    steps[[0, -1], DM], steps[[0, -1], DD], steps[-1, MD] = 1, 0, 0
    np.asarray(hmm.transition_probabilities)[:] = normalised_transitions(steps)
    hmm.set_composition()
    hmm.set_consensus()
    return calibrated(hmm)


def parameters_of(hmm: HMM) -> Parameters:
    emissions = np.asarray(hmm.match_emissions, dtype=np.float64)[1:]
    return local_model(emissions, np.asarray(hmm.transition_probabilities, dtype=np.float64)[1:])


def calibrated(hmm: HMM) -> HMM:
    """Set the three STATS lines of a protein model as `hmmbuild` would, in a tenth of the time."""
    parameters = parameters_of(hmm)
    ungapped = parameters.copy()
    ungapped[:, TRANSITIONS][:, [MM, MI, MD]] = quantised(np.array([1.0, 0, 0]))
    information = max(hmm.M * bits_saved(emissions_of(parameters)), 1.0)
    slope = math.log(2) + 1.44 / information
    stats = hmm.evalue_parameters
    stats.m_lambda = stats.v_lambda = stats.f_lambda = round(slope, 5)
    stats.m_mu = _gumbel_location(_random_scores(ungapped, best_path=True), slope)
    stats.v_mu = _gumbel_location(_random_scores(parameters, best_path=True), slope)
    rank = round(_RANDOM_SEQUENCES * _FORWARD_TAIL)
    summed = np.sort(_random_scores(parameters, best_path=False))
    quantile = summed[-2 * rank : -rank // 4].mean()
    stats.f_tau = round(quantile + math.log(_FORWARD_TAIL) / slope, 4)
    return hmm


def _gumbel_location(scores: Reals, slope: float) -> float:
    return round(-math.log(np.exp(-slope * scores).mean()) / slope, 4)


def _random_scores(parameters: Parameters, *, best_path: bool) -> Reals:
    sample = _random_sequences()
    # A location needs fewer sequences than a tail.
    tasks = tasks_of(0, sample, np.arange(len(sample) // (2 if best_path else 1)))
    scores = forward(Profiles.of([parameters]), sample.residues, tasks, best_path=best_path)
    return np.asarray(scores - length_cost(tasks[:, 2] - tasks[:, 1]))


@cache
def _random_sequences() -> Sequences:
    # RandomState's stream is frozen; a Generator's may change between releases of numpy.
    draws = np.random.RandomState(0).random_sample(_RANDOM_SEQUENCES * _RANDOM_LENGTH)
    residues = np.searchsorted(np.cumsum(BACKGROUND)[:-1], draws).astype(np.uint8)
    return Sequences(residues, np.arange(0, len(residues) + 1, _RANDOM_LENGTH))
