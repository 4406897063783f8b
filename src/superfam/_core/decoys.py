"""Sequences with the composition and rhythm of real proteins, but no homologue."""

import lzma
from functools import cache
from importlib.resources import files

import numpy as np

from superfam._kernel.packing import Integers, Reals, Sequences
from superfam._kernel.ungapped import UNITS_PER_BIT, FilterTable, handicaps

DECOY_LENGTH = 200
_FILTER_SAMPLE = 512
_FILTER_TAIL = 0.1


@cache
def decoys() -> Sequences:
    """Pieces of Swiss-Prot proteins, read backwards."""
    packed = (files("superfam") / "_data" / "decoys.xz").read_bytes()
    residues = np.frombuffer(lzma.decompress(packed), dtype=np.uint8)
    return Sequences(residues, np.arange(0, len(residues) + 1, DECOY_LENGTH))


def filter_locations(table: FilterTable, models: int) -> Reals:
    """For each model, the filter score that a tenth of unrelated sequences pass."""
    sample = decoys().part(0, _FILTER_SAMPLE)
    passes = table.passes(sample, np.full(models, -1))
    scores = np.sort(passes["score"].reshape(models, -1) - handicaps(sample), axis=1)
    # The mean of the ranks round the quantile is steadier than the quantile itself.
    rank = round(_FILTER_SAMPLE * _FILTER_TAIL)
    return np.asarray(scores[:, -rank * 7 // 4 : -rank // 2].mean(axis=1))


def filter_limits(locations: Reals, pass_rate: float) -> Integers:
    if pass_rate >= 1:
        return np.full(len(locations), -1)
    limits = locations + UNITS_PER_BIT * np.log2(_FILTER_TAIL / pass_rate)
    # Scores saturate at 255, and must still be able to pass with the greatest handicap.
    return np.minimum(np.floor(limits), 200).astype(np.int64)
