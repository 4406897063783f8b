"""E-value parameters for a model of either alphabet."""

import numpy as np
from pyhmmer import easel, plan7

from superfam._core.hmmer import HMM, calibrated
from superfam._train.alphabets import DNA, PROTEIN, normalised
from superfam._train.family import Family
from superfam._train.plan7 import hmmer_pvalues, restated

# Each group holds a quarter of the background, to within 0.001.
_STAND_INS_FOR_BASES = ("CEIRT", "HLMQV", "GKNSW", "ADFPY")
_HAS_STATISTICS = 1 << 7  # HMMER's flag, without which it writes no STATS lines
_FORWARD_TAU, _FORWARD_SLOPE = 4, 5  # among HMMER's six parameters
_RANDOM_SHAPE = 500, 100  # sequences and their length
_TAIL = 0.04


def is_calibrated(hmm: HMM) -> bool:
    return bool(hmm.evalue_parameters.as_vector()[_FORWARD_SLOPE] > 0)


def with_statistics(hmm: HMM) -> HMM:
    """Our estimates, with the Forward tail then moved to where HMMER's own scores put it."""
    is_protein = hmm.alphabet.is_amino()
    source = calibrated(hmm if is_protein else _protein_twin(hmm))
    statistics = np.array(source.evalue_parameters.as_vector(), dtype=np.float32)
    hmm = restated(hmm, evparam=statistics, flags=hmm.__getstate__()["flags"] | _HAS_STATISTICS)
    noise = Family.of_noise(*_RANDOM_SHAPE, PROTEIN if is_protein else DNA)
    at_tail = np.quantile(hmmer_pvalues(hmm, noise), _TAIL)
    if at_tail < 1:
        statistics[_FORWARD_TAU] += np.log(_TAIL / at_tail) / statistics[_FORWARD_SLOPE]
    return restated(hmm, evparam=statistics)


def _protein_twin(hmm: HMM) -> HMM:
    """A model that scores random proteins as this one scores random DNA."""
    base_of = {acid: base for base, acids in enumerate(_STAND_INS_FOR_BASES) for acid in acids}
    odds = np.asarray(hmm.match_emissions) / DNA.background
    emissions = odds[:, [base_of[acid] for acid in PROTEIN.letters]] * PROTEIN.background
    twin: HMM = plan7.HMM(easel.Alphabet.amino(), hmm.M, hmm.name)
    np.asarray(twin.match_emissions)[1:] = normalised(emissions[1:])
    np.asarray(twin.transition_probabilities)[:] = np.asarray(hmm.transition_probabilities)
    return twin
