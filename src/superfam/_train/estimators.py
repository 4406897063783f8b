"""From counts to a model: as the papers did it, or under Dirichlet priors."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from superfam._train.alphabets import Alphabet, Reals, normalised
from superfam._train.model import DELETE, INSERT, MATCH, Counts, Model, possible_transitions

# Members of a family are far from independent, and a soft model finds its outliers. So however
# many sequences there are, they count as this few.
EMISSION_SEQUENCES = 5.0
TRANSITION_SEQUENCES = 30.0

_GAP_OPEN = 0.008
_GAP_EXTEND = 0.6
_GAP_SWITCH = 0.01
_MATCH_STRENGTH = 20.0
_GAP_STRENGTH = 2.5
_FLANK_OPEN = 0.1
_FLANK_STRENGTH = 1000.0
_FRAGMENT = 1e-4


class Estimator(Protocol):
    def __call__(self, counts: Counts, total_weight: float) -> Model: ...


@dataclass(frozen=True)
class Frequencies:
    """Counts plus a constant, with inserts that emit the background."""

    alphabet: Alphabet
    pseudocount: float

    def __call__(self, counts: Counts, total_weight: float) -> Model:
        possible = possible_transitions(len(counts.transitions) - 1)
        return _model(
            self.alphabet,
            normalised(counts.emissions[MATCH, 1:] + self.pseudocount),
            normalised((counts.transitions + self.pseudocount) * possible),
        )


@dataclass(frozen=True)
class PosteriorMeans:
    alphabet: Alphabet
    flank_extend: float  # the chance that a flank goes on for another residue
    emission_sequences: float = EMISSION_SEQUENCES

    def __call__(self, counts: Counts, total_weight: float) -> Model:
        columns = len(counts.transitions) - 1
        emitted = counts.emissions[MATCH, 1:] * min(1, self.emission_sequences / total_weight)
        taken = counts.transitions * min(1, TRANSITION_SEQUENCES / total_weight)
        return _model(
            self.alphabet,
            self.alphabet.estimate(emitted),
            normalised((taken + self._transition_prior(columns)) * possible_transitions(columns)),
            _FRAGMENT / columns,
        )

    def _transition_prior(self, columns: int) -> Reals:
        close = 1 - _GAP_EXTEND - _GAP_SWITCH
        prior = np.empty((columns + 1, 3, 3))
        prior[:, MATCH] = _MATCH_STRENGTH * np.array([1 - 2 * _GAP_OPEN, _GAP_OPEN, _GAP_OPEN])
        prior[:, INSERT] = _GAP_STRENGTH * np.array([close, _GAP_EXTEND, _GAP_SWITCH])
        prior[:, DELETE] = _GAP_STRENGTH * np.array([close, _GAP_SWITCH, _GAP_EXTEND])
        # Flanks are all but fixed. Left to learn, they grow cheap enough for a whole subfamily to
        # slide into one, and the model never sees those sequences again.
        flanks, leave = [0, columns], 1 - self.flank_extend
        prior[flanks, MATCH] = 1 - 2 * _FLANK_OPEN, _FLANK_OPEN, _FLANK_OPEN
        prior[flanks, INSERT] = leave, self.flank_extend, leave / 40
        prior[flanks, :DELETE] *= _FLANK_STRENGTH
        return prior


def _model(alphabet: Alphabet, matches: Reals, transitions: Reals, fragment: float = 0) -> Model:
    emissions = np.tile(alphabet.background, (2, len(transitions), 1))
    emissions[MATCH, 1:] = matches
    return Model(alphabet, emissions, transitions, fragment)
