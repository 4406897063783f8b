"""Align each protein to the model, independently of the others."""

import logging
from collections.abc import Sequence

from superfam._align.formats import Row
from superfam._core.library import Library
from superfam._core.sequences import Protein
from superfam._scan.aligning import align_to_model

logger = logging.getLogger("superfam")


def aligned_rows(
    library: Library, model: int, proteins: Sequence[Protein], *, trim: bool, with_seed: bool
) -> list[Row]:
    """A protein that does not align is kept, with all of it outside the model's columns."""
    seed_id, seed = (library.column(name)[model] for name in ("seed_id", "seed_residues"))
    # A stop has no lower case, so it would read as a column wherever it stood.
    sequences = [protein.residues.replace("*", "X") for protein in proteins]
    aligned = align_to_model(library, model, sequences)
    rows = [Row(seed_id, "seed", seed)] if with_seed else []
    for protein, residues, a2m in zip(proteins, sequences, aligned, strict=True):
        a2m = a2m or "-" * len(seed)
        letters = a2m if trim else _with_flanks(a2m, residues)
        rows.append(Row(protein.id, protein.description, letters))
    if missed := [protein.id for protein, a2m in zip(proteins, aligned, strict=True) if not a2m]:
        logger.warning(
            "warning: %d of %d sequences do not align and have gaps in every column (first: %r)",
            len(missed),
            len(proteins),
            missed[0][:80],
        )
    return rows


def _with_flanks(a2m: str, residues: str) -> str:
    # Of identical repeats, any one aligns as well as another.
    start = residues.index(core := a2m.replace("-", "").upper())
    return residues[:start].lower() + a2m + residues[start + len(core) :].lower()
