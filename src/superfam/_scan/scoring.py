"""Every model's best hit to each sequence, with E-values for one model against those sequences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from superfam._core.best_hits import best_hits, best_of_pairs, hits_of_pairs
from superfam._core.calibration import evalues_of
from superfam._core.columns import table_from_columns
from superfam._core.library import Library
from superfam._core.scores import rounded
from superfam._core.sequences import Protein
from superfam._core.tables import SCORES
from superfam._core.windows import Windows
from superfam._kernel.packing import Integers, Reals, ranges

_SUMMED = ("bits", "reverse", "surprise")
_HEAVY_TAIL = (12.0, 50.0)  # in surprise
_TAIL_DISCOUNT = 0.6


def score_sequences(
    library: Library,
    proteins: Sequence[Protein],
    max_evalue: float,
    threads: int,
    other: Library | None = None,
) -> pa.Table:
    """By model, then best first.

    With `other`, a sequence that is a seed there is scored in both directions: the bit scores are
    summed, and the E-value is the geometric mean of the two.
    """
    windows, chance = Windows.of([p.residues for p in proteins]), max_evalue / max(len(proteins), 1)
    hits = best_hits(library.sieve, library.tails, windows, chance, threads)
    if other is not None:
        hits = _in_both_directions(hits, library, other, proteins, chance, threads)
    hits["surprise"] = _unopposed(hits["surprise"])
    hits = hits[hits["surprise"] >= -np.log2(chance)]
    hits = hits[np.lexsort((hits["sequence"], -hits["surprise"].round(6), hits["model"]))]
    columns: dict[str, Any] = {
        name: [library.column(name)[model] for model in hits["model"].tolist()]
        for name in ("seed_id", "model_id", "superfamily")
    }
    columns |= {
        "sequence_id": [proteins[number].id for number in hits["sequence"].tolist()],
        "evalue": rounded(evalues_of(hits["surprise"], len(proteins))),
        "bit_score": hits["bits"].round(2),
        "reverse_score": hits["reverse"].round(2),
        **{name: hits[name] + 1 for name in ("start", "model_start")},
        **{name: hits[name] for name in ("end", "model_end")},
    }
    return table_from_columns(SCORES, columns)


def _unopposed(surprise: Reals) -> Reals:
    """Real domains of other folds outscore decoys far out in the tail, through shared motifs and
    stray training sequences. In `annotate` the right model outbids such hits; here none does."""
    start, end = _HEAVY_TAIL
    return np.asarray(surprise - _TAIL_DISCOUNT * (np.clip(surprise, start, end) - start))


def _in_both_directions(
    onward: NDArray[Any],
    library: Library,
    other: Library,
    proteins: Sequence[Protein],
    chance: float,
    threads: int,
) -> NDArray[Any]:
    rows = {seed_id: row for row, seed_id in enumerate(other.column("seed_id"))}
    model_of = np.array([rows.get(protein.id, -1) for protein in proteins], dtype=np.int64)
    sequence_of = {model: number for number, model in enumerate(model_of.tolist())}
    seeds = Windows.of(library.column("seed_residues"))
    back = best_hits(other.sieve, other.tails, seeds, chance, threads)
    pairs = {
        (s, sequence_of[m]) for m, s in back[["model", "sequence"]].tolist() if m in sequence_of
    }
    pairs.update(onward[["model", "sequence"]].tolist())
    models, sequences = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2).T
    hits = _exact(library, Windows.of([p.residues for p in proteins]), models, sequences)
    mutual = np.flatnonzero(model_of[hits["sequence"]] >= 0)
    wanted = model_of[hits["sequence"][mutual]], hits["model"][mutual]
    back = _exact(other, seeds, *wanted)
    answers = {(m, s): rest for m, s, *rest in back[["model", "sequence", *_SUMMED]].tolist()}
    pairs_back = zip(*(column.tolist() for column in wanted), strict=True)
    added = np.array([answers.get(pair, (0, 0, 0)) for pair in pairs_back]).reshape(-1, 3)
    for name, column in zip(_SUMMED, added.T, strict=True):
        hits[name][mutual] += column
    hits["surprise"][mutual] /= 2
    return np.asarray(hits[hits["surprise"] >= -np.log2(chance)])


def _exact(library: Library, windows: Windows, models: Integers, owners: Integers) -> NDArray[Any]:
    first = np.searchsorted(windows.owners, owners)
    counts = np.searchsorted(windows.owners, owners, side="right") - first
    models, chosen = np.repeat(models, counts), ranges(first, counts)
    return best_of_pairs(hits_of_pairs(library.sieve, library.tails, windows, models, chosen, 1.0))
