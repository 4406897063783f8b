"""A small convolutional network that reads an alignment's columns with their neighbours.

It predicts, for each column, the residues and gaps of homologues that the alignment does not hold
yet. scripts/fit_priors.py fits it. Only exactly rounded operations are used, in a fixed order, so
every processor gives the same bits.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from superfam._core.alignment import Alignment
from superfam._core.alphabet import UNKNOWN, Floats
from superfam._core.files import PACKAGED_DATA
from superfam._kernel.native import native

FEATURES = 80
CHANNELS = 96
OUTPUTS = 32  # 20 emissions and 7 transitions, padded for the kernel
REACHES = (1, 2, 4, 8, 1)  # how far apart the three columns that a layer reads are

Weights = Mapping[str, Floats]


def features_of(alignment: Alignment) -> Floats:
    counts = alignment.counts()
    length = len(counts.emissions)
    occupancy = counts.emissions.sum(axis=1)
    frequencies = counts.emissions / np.maximum(occupancy, 1e-9)[:, None]
    sameness = (frequencies * frequencies).sum(axis=1)
    overall = (sameness * occupancy).sum() / max(occupancy.sum(), 1e-9)
    places = np.arange(length)
    scalars = (
        *(occupancy, sameness, np.sqrt(sameness), (frequencies > 0).sum(axis=1) / 10),
        *(_scarcity(counts.rows_by_column), np.sqrt(_scarcity(counts.rows_by_column))),
        *(_scarcity(counts.rows), np.sqrt(_scarcity(counts.rows)), overall, np.sqrt(overall)),
        *(_scarcity(places), _scarcity(places[::-1]), 5 * _scarcity(length)),
    )
    features = np.zeros((length, FEATURES), dtype=np.float32)
    features[:, :20] = 2 * frequencies
    features[:, 20:40] = 2 * np.sqrt(np.sqrt(frequencies) * np.minimum(30 * frequencies, 1))
    known = np.flatnonzero(alignment.symbols[0] < UNKNOWN)
    features[known, 40 + alignment.symbols[0, known]] = 1
    features[:, 60:67] = np.sqrt(counts.transitions)
    for column, values in enumerate(scalars, 67):
        features[:, column] = values
    return features


def logits_of(features: Floats, weights: Weights) -> Floats:
    def layer(name: str, values: Floats) -> Floats:
        output = np.tile(weights[f"{name}_bias"], (len(values), 1))
        native.multiply_add(values, weights[name], output)
        return output

    state = layer("embed", np.maximum(layer("read", features), 0))
    for number, reach in enumerate(REACHES):
        window = np.zeros((len(state), 3, CHANNELS), dtype=np.float32)
        window[reach:, 0], window[:, 1], window[:-reach, 2] = state[:-reach], state, state[reach:]
        hidden = layer(f"near{number}", window.reshape(len(state), -1))
        hidden += layer(f"whole{number}", state.mean(axis=0, keepdims=True))
        state += layer(f"mix{number}", np.maximum(hidden, 0))
    return layer("write", state)


@cache
def fitted_weights() -> Weights:
    with (PACKAGED_DATA / "context.npz").open("rb") as stream:
        return {name: values.astype(np.float32) for name, values in np.load(stream).items()}


def _scarcity(count: np.typing.ArrayLike) -> np.typing.NDArray[np.float64]:
    return np.asarray(1 / np.sqrt(np.add(count, 1.0)))
