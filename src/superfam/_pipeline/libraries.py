"""Grow whatever models are still missing, then curate and write the library."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa

from superfam._build.building import build_models
from superfam._build.store import ModelStore
from superfam._core.files import sha256
from superfam._core.settings import CurationSettings, FilterSettings
from superfam._core.tables import SEEDS
from superfam._curate.assembly import assemble_library
from superfam._seeds.table import kept_seeds


def write_library(
    folder: Path,
    seeds_table: pa.Table,
    store: ModelStore,
    *,
    seed_files: Mapping[str, Path],
    filtering: FilterSettings,
    curation: CurationSettings,
    threads: int,
) -> None:
    # Read back from Parquet, a table has other inner field names, which would change the bytes.
    seeds_table = pa.Table.from_pylist(seeds_table.to_pylist(), SEEDS)
    seeds = kept_seeds(seeds_table)
    build_models(seeds, store, threads)
    checksums = {
        key: sha256(path) if path.is_file() else None for key, path in sorted(seed_files.items())
    }
    provenance = {"inputs": checksums, "filter": asdict(filtering)}
    assemble_library(folder, seeds_table, seeds, store, curation, provenance, threads)
