"""A library, opened once to annotate many times."""

import math
import os
from collections.abc import Collection
from pathlib import Path
from typing import Literal, get_args, get_type_hints

import pyarrow as pa

from superfam._api.inputs import Inputs, genomes_of
from superfam._api.results import Annotation, file_errors_as_ours
from superfam._core import library
from superfam._core.columns import table_from_rows
from superfam._core.parallel import usable_cpus
from superfam._core.settings import AssignSettings, ScanSettings
from superfam._core.tables import DOMAINS, PROTEINS
from superfam._pipeline.annotating import annotate_proteins, wide_enough
from superfam._read.settings import GENETIC_CODES, InputType, ReadSettings
from superfam._scan.scanner import Scanner


class Library:
    """The library in `folder`, from `superfam build`, `superfam import` or the workflow."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        with file_errors_as_ours():
            self._library = library.Library(Path(folder).expanduser())
        self._last_scanner: tuple[tuple[ScanSettings, int], Scanner] | None = None

    def __repr__(self) -> str:
        return f"Library({str(self._library.folder)!r})"

    @property
    def models(self) -> pa.Table:
        """A row for each model, as in `models.parquet`."""
        return self._library.models

    @property
    def checksum(self) -> str:
        """What result files carry to say which library made them."""
        return self._library.checksum

    def annotate(
        self,
        sequences: Inputs,
        *,
        evalue: float = AssignSettings.evalue,
        method: Literal["greedy", "best-total"] = AssignSettings.method,
        overlap_rule: Literal["match-states", "superfamily-1.75"] = AssignSettings.overlap_rule,
        exhaustive: bool = ScanSettings.exhaustive,
        input_type: InputType = ReadSettings.input_type,
        genetic_code: int = ReadSettings.genetic_code,
        six_frames: bool = ReadSettings.six_frames,
        threads: int | None = None,
    ) -> Annotation:
        """Assign domains, with the same options and result as `superfam annotate`.

        `sequences` is a path, a sequence, the text of a file or a Biopython record; an iterable of
        these or of (id, sequence) pairs; or a mapping from ids to sequences.
        """
        if not 0 < evalue < math.inf:
            raise ValueError(f"evalue must be a positive number, not {evalue!r}")
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads!r}")
        hints = get_type_hints(AssignSettings)
        _check_choice("method", method, get_args(hints["method"]))
        _check_choice("overlap_rule", overlap_rule, get_args(hints["overlap_rule"]))
        _check_choice("input_type", input_type, get_args(InputType))
        _check_choice("genetic_code", genetic_code, GENETIC_CODES)

        read = ReadSettings(input_type=input_type, genetic_code=genetic_code, six_frames=six_frames)
        assign = AssignSettings(evalue=evalue, method=method, overlap_rule=overlap_rule)
        scan = wide_enough(ScanSettings(exhaustive=exhaustive), assign)
        blocks = [(table_from_rows(DOMAINS, ()), table_from_rows(PROTEINS, ()))]
        with file_errors_as_ours():
            scanner = self._scanner(scan, threads or usable_cpus())
            for genome, proteins in genomes_of(sequences, read).items():
                blocks += annotate_proteins(genome, proteins, scanner, self._library, assign)
        return Annotation(*map(pa.concat_tables, zip(*blocks, strict=True)))

    def _scanner(self, settings: ScanSettings, threads: int) -> Scanner:
        last = self._last_scanner
        if last is None or last[0] != (settings, threads):
            last = (settings, threads), Scanner(self._library, settings, threads)
            self._last_scanner = last
        return last[1]


def _check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
