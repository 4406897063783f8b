"""Restarts of one method, and the model and the alignment that come of them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from superfam._core.progress import Progress
from superfam._kernel._training import Lattice
from superfam._train.agreement import agreed_alignment
from superfam._train.alignment import Alignment
from superfam._train.columns import chosen_columns, without_noisy_ends
from superfam._train.estimators import EMISSION_SEQUENCES, PosteriorMeans
from superfam._train.family import Family
from superfam._train.improved import LOOSE_FLANKS, TIGHT_FLANKS, improved_rounds
from superfam._train.limits import affordable_threads
from superfam._train.model import Model, Round
from superfam._train.plain import plain_rounds
from superfam._train.settings import TrainingSettings
from superfam._train.steps import best_alignment, counts_along
from superfam._train.weights import position_weights

_LEAST_FINAL_OCCUPANCY = 0.5
_FINAL_SEQUENCES = 30.0


@dataclass(frozen=True, eq=False)
class Restart:
    rounds: list[Round]
    score: float  # of the whole family under the last model, in bits against the background

    @property
    def model(self) -> Model:
        return self.rounds[-1].model


@dataclass(frozen=True, eq=False)
class Training:
    model: Model
    alignment: Alignment  # its match columns are the model's
    restarts: list[Restart]


def train(family: Family, settings: TrainingSettings, threads: int = 1) -> Training:
    longest = int(family.lengths.max())
    threads = affordable_threads(threads, longest, settings.columns or longest)
    restarts = _restarts(family, settings, threads)
    best = best_of(restarts).model
    alignment = best_alignment(Lattice(), best, family)
    if settings.plain or settings.columns:
        return Training(best, alignment, restarts)
    weights = position_weights(alignment)
    alignment = agreed_alignment(family, [run.model for run in restarts], weights, threads)
    alignment = chosen_columns(alignment, weights, _LEAST_FINAL_OCCUPANCY)
    alignment = without_noisy_ends(alignment, _model_of(alignment, EMISSION_SEQUENCES).information)
    return Training(_model_of(alignment, _FINAL_SEQUENCES), alignment, restarts)


def _model_of(alignment: Alignment, emission_sequences: float) -> Model:
    family, weights = alignment.family, position_weights(alignment)
    counts = counts_along(
        family, alignment.paths(), weights, alignment.model_columns, open_ends=True
    )
    return PosteriorMeans(family.alphabet, LOOSE_FLANKS, emission_sequences)(counts, weights.sum())


def best_of(restarts: list[Restart]) -> Restart:
    return max(restarts, key=lambda restart: restart.score)


def total_score(model: Model, family: Family) -> float:
    return float(Lattice().forward(model.profile(), family.packed).sum())


def _restarts(family: Family, settings: TrainingSettings, threads: int) -> list[Restart]:
    abandoned = threading.Event()  # without it, Ctrl-C would wait for whole restarts

    def restart(number: int) -> Restart:
        random = np.random.default_rng([settings.seed, number])
        if settings.plain:
            coming = plain_rounds(family, settings, random)
        else:
            # Which kind of flank suits a family is not known beforehand.
            flanks = (LOOSE_FLANKS, TIGHT_FLANKS)[number % 2]
            coming = improved_rounds(family, settings, random, flanks)
        rounds = []
        for done in coming:
            rounds.append(done)
            if abandoned.is_set():
                return Restart(rounds, -np.inf)
        return Restart(rounds, total_score(rounds[-1].model, family))

    progress = Progress("training", settings.restart_count)
    restarts = []
    with ThreadPoolExecutor(threads) as pool:
        try:
            for finished in pool.map(restart, range(settings.restart_count)):
                restarts.append(finished)
                progress.advance()
        finally:
            abandoned.set()
    return restarts
