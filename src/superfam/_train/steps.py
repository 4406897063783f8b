"""One round of each training method: a model in, a better model out."""

from dataclasses import dataclass, field, replace

import numpy as np

from superfam._kernel._training import Lattice, count_paths
from superfam._train.alignment import Alignment
from superfam._train.alphabets import Integers, Reals, normalised
from superfam._train.estimators import Estimator
from superfam._train.family import Family
from superfam._train.model import Counts, Model

LEARNING_RATE = 0.1
_BATCH = 16  # the kernel aligns this many sequences in the time of one


def counts_along(
    family: Family, places: Integers, weights: Reals, columns: int, *, open_ends: bool
) -> Counts:
    return Counts(*count_paths(family.packed, places, weights, columns, open_ends))


def best_alignment(lattice: Lattice, model: Model, family: Family) -> Alignment:
    _, places = lattice.viterbi(model.profile(), family.packed)
    return Alignment.of_paths(family, places, model.columns)


def gradient(counts: Reals, probabilities: Reals) -> Reals:
    """Of the natural log of the likelihood, by the free weights under each softmax."""
    return np.asarray(counts - counts.sum(axis=-1, keepdims=True) * probabilities)


def _moved(probabilities: Reals, change_of_weights: Reals) -> Reals:
    change = change_of_weights - change_of_weights.max(axis=-1, keepdims=True)
    return normalised(probabilities * np.exp(np.maximum(change, -100)))


@dataclass
class Trainer:
    """Each step also returns the total score of the model that it was given, in bits."""

    family: Family
    weights: Reals
    estimate: Estimator
    random: np.random.Generator
    lattice: Lattice = field(default_factory=Lattice)

    def baum_welch(self, model: Model) -> tuple[Model, float]:
        scores, counts = self.lattice.expect(model.profile(), self.family.packed, self.weights)
        return self.estimate(Counts(*counts), self.weights.sum()), scores.sum()

    def viterbi(self, model: Model) -> tuple[Model, float]:
        scores, places = self.lattice.viterbi(model.profile(), self.family.packed)
        return self.fitted_to(places, model), scores.sum()

    def sampling(self, model: Model, temperature: float) -> tuple[Model, float]:
        seed = int(self.random.integers(1 << 63))
        scores, places = self.lattice.sample(model.profile(temperature), self.family.packed, seed)
        return self.fitted_to(places, model), scores.sum()

    def online_gradient(self, model: Model) -> tuple[Model, float]:
        """A step after each sequence, along its Viterbi path."""
        total = 0.0
        for index in self.random.permutation(len(self.family)):
            counts, score = self._best_path_counts(model, [index])
            emissions, transitions = (
                _moved(probabilities, LEARNING_RATE * gradient(seen, probabilities))
                for seen, probabilities in zip(counts, model.distributions, strict=True)
            )
            model = replace(model, emissions=emissions, transitions=transitions)
            total += score
        return model, total

    def batch_gradient(self, model: Model) -> tuple[Model, float]:
        """As online, but what a batch observes is weighted and has the prior's counts added."""
        total = 0.0
        order = self.random.permutation(len(self.family))
        for batch in np.array_split(order, -(-len(order) // _BATCH)):
            counts, score = self._best_path_counts(model, batch.tolist())
            observed = self.estimate(counts, self.weights[batch].sum())
            emissions, transitions = (
                _moved(probabilities, LEARNING_RATE * _BATCH * gradient(seen, probabilities))
                for seen, probabilities in zip(
                    observed.distributions, model.distributions, strict=True
                )
            )
            model = replace(model, emissions=emissions, transitions=transitions)
            total += score
        return model, total

    def fitted_to(self, places: Integers, like: Model, columns: int | None = None) -> Model:
        counts = counts_along(
            self.family, places, self.weights, columns or like.columns, open_ends=like.fragment > 0
        )
        return self.estimate(counts, self.weights.sum())

    def _best_path_counts(self, model: Model, indices: list[int]) -> tuple[Counts, float]:
        batch = self.family.subset(indices)
        scores, places = self.lattice.viterbi(model.profile(), batch.packed)
        counts = counts_along(
            batch, places, self.weights[indices], model.columns, open_ends=model.fragment > 0
        )
        return counts, scores.sum()
