"""The model that is trained: a profile HMM in which any state may follow any state.

Node 0 has the begin state as its match state. The inserts of the first and last nodes are the
flanks. From the last node, "to match" ends the sequence and there is no "to delete".
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from superfam._kernel._training import Profile
from superfam._train.alphabets import Alphabet, Reals

MATCH, INSERT, DELETE = range(3)


class Counts(NamedTuple):
    emissions: Reals  # [match or insert, node, letter]
    transitions: Reals  # [node, from, to]


@dataclass(frozen=True, eq=False)
class Model:
    alphabet: Alphabet
    emissions: Reals  # shaped as in Counts
    transitions: Reals
    fragment: float = 0.0  # the weight of starting, or of ending, at any one inner node

    @property
    def columns(self) -> int:
        return len(self.transitions) - 1

    @property
    def match_emissions(self) -> Reals:
        return self.emissions[MATCH, 1:]

    @property
    def information(self) -> Reals:
        """Each column's relative entropy against the background, in bits."""
        emissions = self.match_emissions
        return np.asarray(rel_entr(emissions, self.alphabet.background).sum(axis=1) / np.log(2))

    @property
    def distributions(self) -> tuple[Reals, Reals]:
        return self.emissions, self.transitions

    def profile(self, temperature: float = 1.0) -> Profile:
        """The kernel's form, with every parameter raised to 1 / temperature."""
        odds, transitions = self.emissions / self.alphabet.background, self.transitions
        power = 1 / temperature
        if power != 1:
            odds, transitions = odds**power, transitions**power
        return Profile(
            odds.astype(np.float32), transitions.astype(np.float32), self.fragment**power
        )


class Round(NamedTuple):
    """A model as it stood after a round of training."""

    model: Model
    temperature: float | None = None  # of the paths that were sampled, if any were


def possible_transitions(columns: int) -> Reals:
    """1 for each transition that exists, else 0."""
    possible = np.ones((columns + 1, 3, 3))
    possible[-1, :, DELETE] = 0
    return possible
