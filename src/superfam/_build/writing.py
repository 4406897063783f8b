"""Write a library's files. The manifest goes last, so a folder with one is whole."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from superfam._build.kin import kin_arrays
from superfam._core import hmmer
from superfam._core.arrays import write_arrays
from superfam._core.columns import table_from_rows
from superfam._core.files import written_whole
from superfam._core.hmmer import HMM
from superfam._core.library import MODELS_PER_ROW_GROUP
from superfam._core.manifest import MANIFEST, write_manifest
from superfam._core.model import bits_saved, emissions_of
from superfam._core.parallel import ordered_map
from superfam._core.progress import Progress
from superfam._core.sequences import Seed
from superfam._core.tables import ALIGNMENTS, MODELS, table_writer, write_table
from superfam._kernel.packing import Integers, Parameters, Profiles, Reals, bounds_of
from superfam._kernel.ungapped import FilterTable


@dataclass
class Entry:
    """A model, with its row of models.parquet."""

    model_id: str
    seed: Seed
    parameters: Parameters
    calibration: Reals
    depth: int | None
    verdict: str = "unchecked"
    verdict_reason: str | None = None
    active: bool = True
    strictness: int = 0
    false_hits: int | None = None
    redundant_with: str | None = None
    shared_training: float | None = None
    shared_hits: float | None = None


def write_library(
    folder: Path,
    entries: Sequence[Entry],
    *,
    hmm_of: Callable[[Entry], HMM],
    rows_of: Callable[[Entry], list[tuple[str, str]]],
    seeds_table: pa.Table,
    related: pa.Table,
    record: Mapping[str, Any],
    threads: int,
) -> None:
    """The two functions give what is too large to hold for all models at once."""
    (folder / MANIFEST).unlink(missing_ok=True)
    hmm_bounds = _write_hmms(folder / "models.hmm", entries, hmm_of, threads)
    profiles = Profiles.of([entry.parameters for entry in entries])
    table = FilterTable.of(profiles, np.flatnonzero([entry.active for entry in entries]))
    seeds = [entry.seed for entry in entries]
    superfamilies = np.unique([seed.superfamily for seed in seeds], return_inverse=True)[1]
    arrays: dict[str, Any] = {
        "parameters": profiles.parameters,
        "bounds": profiles.bounds,
        "tiles": table.tiles,
        "ending": table.ending,
        "calibration": np.array([entry.calibration for entry in entries]),
        "superfamilies": superfamilies,
        "hmm_bounds": hmm_bounds,
        **kin_arrays(seeds, profiles, superfamilies, threads),
    }
    write_arrays(arrays, folder / "profiles.bin")
    write_table(table_from_rows(MODELS, map(_row, entries)), folder / "models.parquet")
    write_table(seeds_table, folder / "seeds.parquet")
    write_table(related, folder / "related.parquet")
    with table_writer(folder / "alignments.parquet", ALIGNMENTS) as writer:
        for first in range(0, len(entries), MODELS_PER_ROW_GROUP):
            group = entries[first : first + MODELS_PER_ROW_GROUP]
            rows = [(entry.model_id, *row) for entry in group for row in rows_of(entry)]
            writer.write_table(table_from_rows(ALIGNMENTS, rows), row_group_size=len(rows))
    write_manifest(folder, {"models": len(entries), **record})


def _write_hmms(
    path: Path, entries: Sequence[Entry], hmm_of: Callable[[Entry], HMM], threads: int
) -> Integers:
    def text_of(entry: Entry) -> bytes:
        return hmmer.text_of(hmm_of(entry)) if entry.active else b""

    progress, sizes = Progress("Writing models", len(entries)), []
    with written_whole(path) as scratch, scratch.open("wb") as stream:
        for text in ordered_map(text_of, entries, threads):
            sizes.append(stream.write(text))
            progress.advance()
    return bounds_of(sizes)


def _row(entry: Entry) -> list[Any]:
    derived = {
        "seed_id": entry.seed.id,
        "length": len(entry.parameters),
        "seed_residues": entry.seed.residues,
        "bits_per_column": round(bits_saved(emissions_of(entry.parameters)), 3),
    }
    return [
        derived[name]
        if name in derived
        else getattr(entry if hasattr(entry, name) else entry.seed, name)
        for name in MODELS.names
    ]
