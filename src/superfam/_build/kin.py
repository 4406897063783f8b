"""The seeds of each superfamily in the columns of each of its models, for calling families."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._core.alignment import Alignment
from superfam._core.alphabet import encode
from superfam._core.library import Kin
from superfam._core.parallel import ordered_map
from superfam._core.pieces import joined_pieces
from superfam._core.ranking import leaders
from superfam._core.sequences import Seed
from superfam._kernel.gapped import decode, forward_singly, tasks_of
from superfam._kernel.packing import Integers, Profiles, Sequences, bounds_of

_MOST_KIN = 48
_LEAST_BITS = 8.0
_CONFIDENCE = 0.2


def kin_arrays(
    seeds: Sequence[Seed], profiles: Profiles, superfamilies: Integers, threads: int
) -> dict[str, NDArray[Any]]:
    sequences = Sequences.of([encode(seed.residues) for seed in seeds])
    named = np.array([seed.family is not None for seed in seeds])

    def kin_of(model: int) -> Kin:
        others = np.flatnonzero(superfamilies == superfamilies[model])
        others = others[others != model]
        tasks = tasks_of(model, sequences, others)
        if len(others) > _MOST_KIN:
            scores = forward_singly(profiles, sequences.residues, tasks)
            # Half the places are kept for seeds that can name a family.
            scores[leaders(named[others], scores, _MOST_KIN // 2)] = np.inf
            nearest = np.sort(np.argsort(-scores, kind="stable")[:_MOST_KIN])
            others, tasks = others[nearest], tasks[nearest]
        least = np.full(len(tasks), _LEAST_BITS)
        found = joined_pieces(decode(profiles, sequences.residues, tasks, least, _CONFIDENCE))
        found = found.where(leaders(found.rows["task"], found.rows["score"], 1))
        own = encode(seeds[model].residues)
        rows = Alignment.of_occurrences(found, sequences.residues, len(own)).symbols
        return Kin(np.append(model, others[found.rows["task"]]), np.vstack([own, rows]))

    kin = list(ordered_map(kin_of, range(len(seeds)), threads))
    sizes = ([len(each.models) for each in kin], [each.symbols.size for each in kin])
    return {
        "kin_bounds": np.column_stack([bounds_of(size) for size in sizes]),
        "kin_models": np.concatenate([each.models for each in kin]),
        "kin_symbols": np.concatenate([each.symbols.ravel() for each in kin]),
    }
