"""Grow, calibrate and store the models that a store lacks."""

from collections.abc import Iterator, Sequence

import numpy as np

from superfam._build.growing import grow
from superfam._build.recipes import RECIPES
from superfam._build.store import ModelStore, StoredModel
from superfam._core.calibration import calibrate, with_crowding
from superfam._core.progress import Progress
from superfam._core.sequences import Seed

_BATCH_SEEDS = 512  # a multiple of the filter's lanes
_BATCH_COLUMNS = 120_000


def build_models(
    seeds: Sequence[Seed], store: ModelStore, threads: int, strictness: int = 0
) -> int:
    """Returns the number built."""
    missing = store.missing(seeds, strictness)
    progress = Progress("Growing models", sum(len(seed.residues) for seed in missing))
    recipe = RECIPES[store.settings.preset]
    for batch in _batches(missing):
        models = grow(batch, store.database, recipe, store.settings, strictness, threads, progress)
        calibration = calibrate([model.parameters for model in models], threads)
        calibration = with_crowding(calibration, np.array([model.crowding for model in models]))
        for seed, model, row in zip(batch, models, calibration, strict=True):
            store.save(seed, strictness, StoredModel(model.parameters, row, model.rows))
    return len(missing)


def _batches(seeds: Sequence[Seed]) -> Iterator[list[Seed]]:
    """Models of about one length fill the filter's lanes evenly."""
    batch: list[Seed] = []
    columns = 0
    for seed in sorted(seeds, key=lambda seed: -len(seed.residues)):
        batch.append(seed)
        columns += len(seed.residues)
        if len(batch) == _BATCH_SEEDS or (columns >= _BATCH_COLUMNS and len(batch) % 64 == 0):
            yield batch
            batch, columns = [], 0
    if batch:
        yield batch
