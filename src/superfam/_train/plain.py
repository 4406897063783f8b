"""The methods as published: a fixed length, a flat start, and no priors, weights or flanks."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from superfam._train.alphabets import Alphabet, normalised
from superfam._train.estimators import Frequencies
from superfam._train.family import Family
from superfam._train.model import Counts, Model, Round, possible_transitions
from superfam._train.settings import TrainingSettings
from superfam._train.steps import Trainer

_FIRST_TEMPERATURE = 5.0
_COOLING = 0.95
_LAST_TEMPERATURE = 0.1
_MAX_ROUNDS = 40
_GRADIENT_PASSES = 10
_SETTLED_BITS_A_RESIDUE = 5e-4
# Baum-Welch gets only enough to define a state that is never visited. Single paths get one count,
# without which whatever one round happened to miss would be ruled out for ever.
_VANISHING_PSEUDOCOUNT = 1e-9
_STARTING_TRANSITIONS = np.array([[18.0, 1, 1], [10, 9, 1], [10, 1, 9]])


def plain_rounds(
    family: Family, settings: TrainingSettings, random: np.random.Generator
) -> Iterator[Round]:
    pseudocount = _VANISHING_PSEUDOCOUNT if settings.method == "baum-welch" else 1.0
    estimate = Frequencies(family.alphabet, pseudocount)
    trainer = Trainer(family, np.ones(len(family)), estimate, random)
    columns = settings.columns or round(family.lengths.mean())
    if settings.method == "gradient":
        model = _uniform_model(family.alphabet, columns)
        for _ in range(_GRADIENT_PASSES):
            model, _ = trainer.online_gradient(model)
            yield Round(model)
        return
    model = _nearly_flat_model(family.alphabet, columns, random)
    if settings.method == "annealing":
        temperature = _FIRST_TEMPERATURE
        while temperature >= _LAST_TEMPERATURE:
            model, _ = trainer.sampling(model, temperature)
            yield Round(model, temperature)
            temperature *= _COOLING
    step = trainer.baum_welch if settings.method == "baum-welch" else trainer.viterbi
    yield from _until_settled(step, model, _SETTLED_BITS_A_RESIDUE * len(family.codes))


def _until_settled(
    step: Callable[[Model], tuple[Model, float]], model: Model, least_gain: float
) -> Iterator[Round]:
    previous = -math.inf
    for _ in range(_MAX_ROUNDS):
        model, score = step(model)
        yield Round(model)
        if score - previous < least_gain:
            return
        previous = score


def _uniform_model(alphabet: Alphabet, columns: int) -> Model:
    emissions = normalised(np.ones((2, columns + 1, alphabet.size)))
    return Model(alphabet, emissions, normalised(possible_transitions(columns)))


def _nearly_flat_model(alphabet: Alphabet, columns: int, random: np.random.Generator) -> Model:
    """The noise breaks ties, and makes one restart differ from the next."""
    emissions = alphabet.background * random.uniform(0.9, 1.1, (2, columns + 1, alphabet.size))
    counts = Counts(emissions, np.tile(_STARTING_TRANSITIONS, (columns + 1, 1, 1)))
    return Frequencies(alphabet, 0)(counts, 1)
