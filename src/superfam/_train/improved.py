"""The methods with priors, sequence weights, flanks, and columns that come and go."""

from collections.abc import Iterator

import numpy as np

from superfam._train.columns import chosen_columns
from superfam._train.estimators import PosteriorMeans
from superfam._train.family import Family
from superfam._train.model import MATCH, Counts, Model, Round
from superfam._train.settings import TrainingSettings
from superfam._train.steps import Trainer, best_alignment
from superfam._train.weights import position_weights

_ROUNDS = 16
_ROUNDS_BETWEEN_REVISIONS = 4
# The published start, at 5, would melt the starting model, and a quench would undo its softness.
_FIRST_TEMPERATURE = 1.5
_COOLING = 0.97
_LEAST_OCCUPANCY = 0.25
_MOST_SEQUENCES = 400
_STARTING_LENGTH_QUANTILES = 0.4, 0.9
TIGHT_FLANKS, LOOSE_FLANKS = 0.6, 0.98


def improved_rounds(
    family: Family, settings: TrainingSettings, random: np.random.Generator, flank_extend: float
) -> Iterator[Round]:
    if len(family) > _MOST_SEQUENCES:
        family = family.subset(random.choice(len(family), _MOST_SEQUENCES, replace=False))
    trainer = Trainer(
        family, np.ones(len(family)), PosteriorMeans(family.alphabet, flank_extend), random
    )
    model = _model_of_one_member(trainer, settings.columns)
    for number in range(_ROUNDS):
        if number and number % _ROUNDS_BETWEEN_REVISIONS == 0:
            model = _revised(trainer, model, keep_columns=settings.columns is not None)
        temperature = None
        if settings.method == "annealing":
            temperature = max(1.0, _FIRST_TEMPERATURE * _COOLING**number)
            model, _ = trainer.sampling(model, temperature)
        elif settings.method == "baum-welch":
            model, _ = trainer.baum_welch(model)
        elif settings.method == "viterbi":
            model, _ = trainer.viterbi(model)
        else:
            model, _ = trainer.batch_gradient(model)
        yield Round(model, temperature)


def _model_of_one_member(trainer: Trainer, columns: int | None) -> Model:
    """The member is drawn from those whose length suggests neither a fragment nor a fusion."""
    family, random = trainer.family, trainer.random
    by_length = np.argsort(family.lengths, kind="stable")
    codes = family.members[
        by_length[int(len(family) * random.uniform(*_STARTING_LENGTH_QUANTILES))]
    ]
    columns = columns or len(codes)
    spare = abs(len(codes) - columns)
    offset = int(random.integers(spare + 1))
    if len(codes) > columns:
        codes, offset = codes[offset : offset + columns], 0
    emissions = np.zeros((2, columns + 1, family.alphabet.size + 1))
    emissions[MATCH, 1 + offset + np.arange(len(codes)), codes] = 1
    return trainer.estimate(Counts(emissions[..., :-1], np.zeros((columns + 1, 3, 3))), 1)


def _revised(trainer: Trainer, model: Model, *, keep_columns: bool) -> Model:
    """Weigh the sequences afresh, and add and remove columns."""
    alignment = best_alignment(trainer.lattice, model, trainer.family)
    trainer.weights = position_weights(alignment)
    if keep_columns:
        return model
    alignment = chosen_columns(alignment, trainer.weights, _LEAST_OCCUPANCY)
    return trainer.fitted_to(alignment.paths(), model, alignment.model_columns)
