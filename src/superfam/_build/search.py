"""One pass over the database for a batch of models."""

import numpy as np

from superfam._build.recipes import Search
from superfam._core.alphabet import BACKGROUND
from superfam._core.model import emissions_of
from superfam._core.parallel import ordered_map
from superfam._core.sieve import Sieve, gapped_surprise
from superfam._kernel.gapped import tasks_of
from superfam._kernel.packing import Integers, Parameters, Profiles, Reals, Sequences

_BLOCK_RESIDUES = 6_000_000
_LEAST_PASS_RATE = 0.001
_MOTIF = np.convolve(np.ones(16), np.ones(24))  # smooths, so that an excerpt has few breaks

Ranking = tuple[Integers, Reals]  # sequences, best first, and the surprise of their gapped scores


def search_database(
    profiles: Profiles, database: Sequences, search: Search, most: int, threads: int
) -> list[Ranking]:
    """The `most` best sequences for each model, of those that pass the filter."""
    excerpts = [_excerpt(profiles[model], search.columns) for model in range(len(profiles))]
    sieve = Sieve.of(profiles, Profiles.of(excerpts))
    pass_rate = max(search.chance_passes / len(database), _LEAST_PASS_RATE)
    locations = sieve.locations[:, 1]

    def search_block(block: tuple[int, int]) -> tuple[Integers, Ranking]:
        passes = sieve.ungapped(database.part(*block), pass_rate)
        chosen = passes["sequence"].astype(np.int64) + block[0]
        tasks = tasks_of(passes["model"], database, chosen)
        bits = gapped_surprise(profiles, locations, database.residues, tasks)
        return np.searchsorted(tasks[:, 0], np.arange(len(profiles) + 1)), (chosen, bits)

    best: list[Ranking] = [(np.empty(0, np.int64), np.empty(0))] * len(profiles)
    blocks = database.blocks(_BLOCK_RESIDUES)
    for cuts, (chosen, bits) in ordered_map(search_block, blocks, threads):
        for model, (kept, kept_bits) in enumerate(best):
            part = slice(cuts[model], cuts[model + 1])
            merged = np.concatenate([kept, chosen[part]]), np.concatenate([kept_bits, bits[part]])
            best[model] = ranked(*merged, most) if len(merged[0]) > 2 * most else merged
    return [ranked(*ranking, most) for ranking in best]


def ranked(sequences: Integers, bits: Reals, most: int) -> Ranking:
    order = np.lexsort((sequences, -bits))[:most]
    return sequences[order], bits[order]


def _excerpt(parameters: Parameters, most: int | None) -> Parameters:
    """The most conserved stretches, where a homologue's best ungapped match nearly always lies."""
    if most is None or len(parameters) <= most:
        return parameters
    emissions = emissions_of(parameters)
    information = np.rint(100 * (emissions * np.log2(emissions / BACKGROUND)).sum(axis=1))
    smooth = np.convolve(information, _MOTIF, mode="same")
    return parameters[np.sort(np.argsort(-smooth, kind="stable")[:most])]
