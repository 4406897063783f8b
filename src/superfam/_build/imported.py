"""A library of models that were made elsewhere."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from superfam._build.writing import Entry, write_library
from superfam._core.calibration import calibrate
from superfam._core.hmmer import HMM, parameters_of
from superfam._core.sequences import Seed
from superfam._core.tables import RELATED
from superfam._seeds.table import table_of


def write_imported_library(
    folder: Path,
    models: Iterable[tuple[str, Seed, HMM]],
    provenance: Mapping[str, Any],
    threads: int,
) -> None:
    listed = list(models)
    hmms = {model_id: hmm for model_id, _, hmm in listed}
    parameters = [parameters_of(hmm) for _, _, hmm in listed]
    entries = [
        Entry(model_id, seed, own, calibration, hmm.nseq)
        for (model_id, seed, hmm), own, calibration in zip(
            listed, parameters, calibrate(parameters, threads), strict=True
        )
    ]

    seeds = {entry.seed.id: entry.seed for entry in entries}
    write_library(
        folder,
        entries,
        hmm_of=lambda entry: hmms[entry.model_id],
        rows_of=lambda entry: [(entry.seed.id, entry.seed.residues)],
        seeds_table=table_of(seeds.values(), {}),
        related=RELATED.empty_table(),
        record={"imported": True, **provenance},
        threads=threads,
    )
