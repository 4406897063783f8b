"""Each model's best occurrence in each sequence."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._core.calibration import Tails
from superfam._core.parallel import ordered_map
from superfam._core.pieces import joined_pieces
from superfam._core.progress import Progress
from superfam._core.ranking import leaders
from superfam._core.scores import bit_scores, length_cost, reverse_scores
from superfam._core.sieve import Rates, Sieve
from superfam._core.windows import Windows
from superfam._kernel.gapped import Occurrences, decode, forward_singly, tasks_of
from superfam._kernel.packing import Integers

# Places count from 0 and exclude their end.
BEST_HIT = np.dtype(
    [(name, np.int64) for name in ("model", "sequence", "start", "end", "model_start", "model_end")]
    + [(name, float) for name in ("bits", "reverse", "surprise")]
)
CONFIDENCE = 0.3  # an alignment's ends are trimmed where they are less likely than this
_BLOCK_RESIDUES = 400_000
_BLOCK_PAIRS = 4_000_000


def rates_for(chance: float) -> Rates:
    """Loose enough to lose almost no hit that has this chance."""
    return Rates(max(150 * chance, 0.015), max(25 * chance, 0.0025))


def best_hits(
    sieve: Sieve, tails: Tails, windows: Windows, chance: float, threads: int
) -> NDArray[Any]:
    """Those that an unrelated sequence has at most this chance to match, by model and sequence."""
    sequences, rates = windows.sequences, rates_for(chance)

    def search(block: tuple[int, int]) -> NDArray[Any]:
        pairs = sieve.pairs(sequences.part(*block), rates)
        chosen = pairs["sequence"].astype(np.int64) + block[0]
        return hits_of_pairs(sieve, tails, windows, pairs["model"], chosen, chance)

    affordable = _BLOCK_PAIRS / (len(sieve.profiles) * min(rates.ungapped, 1))
    size = min(_BLOCK_RESIDUES, affordable * len(sequences.residues) / max(len(sequences), 1))
    blocks = sequences.blocks(max(int(size), 1))
    progress, parts = Progress("Scoring", len(blocks)), [np.empty(0, BEST_HIT)]
    for part in ordered_map(search, blocks, threads):
        parts.append(part)
        progress.advance()
    return best_of_pairs(np.concatenate(parts))


def best_of_pairs(hits: NDArray[Any]) -> NDArray[Any]:
    """A long sequence has a hit for each of its windows."""
    return np.asarray(hits[leaders(hits["model"] << 32 | hits["sequence"], hits["bits"], 1)])


def hits_of_pairs(
    sieve: Sieve, tails: Tails, windows: Windows, models: Integers, chosen: Integers, chance: float
) -> NDArray[Any]:
    """The best occurrence for each pair of model and window, if it is good enough."""
    residues, surprise = windows.sequences.residues, -np.log2(min(chance, 1))
    tasks = tasks_of(models, windows.sequences, chosen)
    least = tails.bits_for(models, surprise) + length_cost(windows.protein_lengths[chosen])
    least = least if chance < 1 else np.full(len(least), -np.inf)
    passed = forward_singly(sieve.profiles, residues, tasks) >= least
    tasks, chosen = tasks[passed], chosen[passed]
    # Every stretch has some score, so pieces are looked for only above a floor.
    found = decode(sieve.profiles, residues, tasks, np.maximum(least[passed], 0), CONFIDENCE)
    found = joined_pieces(found)
    bits = bit_scores(found, windows.protein_lengths[chosen])
    best = leaders(found.rows["task"], bits, 1)
    hits = _rows(found.where(best), tasks[:, 0], windows, chosen)
    hits["bits"] = bits[best]
    hits["surprise"] = tails.surprise(hits["model"], hits["bits"])
    return np.asarray(hits[hits["surprise"] >= surprise])


def _rows(found: Occurrences, models: Integers, windows: Windows, chosen: Integers) -> NDArray[Any]:
    hits, rows = np.zeros(len(found), BEST_HIT), found.rows
    window = chosen[rows["task"]]
    hits["model"], hits["sequence"] = models[rows["task"]], windows.owners[window]
    for name in ("start", "end"):
        hits[name] = windows.in_protein(window, rows[name])
        hits[f"model_{name}"] = rows[f"model_{name}"]
    hits["reverse"] = reverse_scores(found)
    return hits
