"""From the seed files to the table of kept and dropped seeds."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

import pyarrow as pa

from superfam._core.settings import FilterSettings
from superfam._seeds.filtering import filter_seeds
from superfam._seeds.reading import read_seeds


def seed_table(
    files: Mapping[str, Path], settings: FilterSettings, exclude: Collection[str], threads: int
) -> pa.Table:
    """`files` goes by the config's keys."""
    seeds = read_seeds(
        files.get("seeds"),
        table=files.get("classification"),
        scop_des=files.get("scop_des"),
        scop_cla=files.get("scop_cla"),
        aligner=partial(_align, threads=threads),
    )
    return filter_seeds(seeds, settings, exclude=exclude, threads=threads)


def _align(family: list[tuple[str, str]], threads: int) -> list[tuple[str, str]]:
    from superfam._train import align_family  # slow to import, and seldom needed

    return align_family(family, threads=threads)
