"""To and from HMMER's models, which have no step between an insert and a delete state."""

import numpy as np
from pyhmmer import easel, plan7

from superfam._core.hmmer import HMM
from superfam._train.alphabets import DNA, PROTEIN, Alphabet, Reals, normalised
from superfam._train.family import Family
from superfam._train.model import DELETE, INSERT, MATCH, Model

# HMMER's order of a node's seven transitions.
_FROM = [MATCH, MATCH, MATCH, INSERT, INSERT, DELETE, DELETE]
_TO = [MATCH, INSERT, DELETE, MATCH, INSERT, MATCH, DELETE]
# Plain Baum-Welch all but rules out whatever it has not seen, and HMMER's 8-bit filter and its
# calibration cannot cope with such scores.
_LEAST_PROBABILITY = 1e-4


def easel_alphabet(alphabet: Alphabet) -> easel.Alphabet:
    return easel.Alphabet.amino() if alphabet is PROTEIN else easel.Alphabet.dna()


def to_hmmer(model: Model, name: str) -> HMM:
    """Not yet calibrated."""
    allowed = np.zeros_like(model.transitions)
    allowed[:, _FROM, _TO] = 1
    allowed[-1, :, DELETE] = allowed[0, DELETE, DELETE] = 0
    transitions = normalised(np.maximum(model.transitions, _LEAST_PROBABILITY) * allowed)
    hmm: HMM = plan7.HMM(easel_alphabet(model.alphabet), model.columns, name)
    np.asarray(hmm.transition_probabilities)[:] = transitions[:, _FROM, _TO]
    np.asarray(hmm.insert_emissions)[:] = model.alphabet.background
    matches = np.asarray(hmm.match_emissions)
    matches[0] = np.arange(model.alphabet.size) == 0  # HMMER's convention for the begin state
    matches[1:] = normalised(np.maximum(model.match_emissions, _LEAST_PROBABILITY))
    hmm.set_composition()
    hmm.set_consensus()
    return hmm


def with_free_flanks(hmm: HMM) -> Model:
    """The whole model must be matched, anywhere in a sequence, and the rest costs nothing."""
    alphabet = PROTEIN if hmm.alphabet.is_amino() else DNA
    emissions = np.tile(alphabet.background, (2, hmm.M + 1, 1))
    emissions[MATCH, 1:] = np.asarray(hmm.match_emissions)[1:]
    transitions = np.zeros((hmm.M + 1, 3, 3))
    transitions[:, _FROM, _TO] = np.asarray(hmm.transition_probabilities)
    first_deleted = transitions[0, MATCH, DELETE]
    transitions[0] = 1 - first_deleted, 1, first_deleted
    transitions[-1] = 1, 1, 0
    return Model(alphabet, emissions, transitions)


def hmmer_pvalues(hmm: HMM, family: Family) -> Reals:
    """As `hmmsearch --max` has them, and 1 where it finds nothing to align."""
    alphabet = easel_alphabet(family.alphabet)
    symbols = family.alphabet.letters + family.alphabet.unknown
    letters = np.frombuffer(symbols.encode(), np.uint8)
    targets = easel.TextSequenceBlock(
        easel.TextSequence(name=str(index), sequence=letters[codes].tobytes().decode())
        for index, codes in enumerate(family.members)
    ).digitize(alphabet)
    pipeline = plan7.Pipeline(alphabet, bias_filter=False, F1=1, F2=1, F3=1, Z=1, E=2)
    pvalues = np.ones(len(family))
    for hit in pipeline.search_hmm(hmm.copy(), targets):
        pvalues[int(hit.name)] = hit.pvalue
    return pvalues


def restated(hmm: HMM, **fields: object) -> HMM:
    """A copy with other values in fields that pyhmmer lets only unpickling set."""
    copy = hmm.copy()
    copy.__setstate__(hmm.__getstate__() | fields)
    return copy
