"""The list of formats, and where their lines go."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from superfam._core.errors import UsageError
from superfam._core.files import written_whole
from superfam._export import ass, fasta, gff3, interproscan, spreadsheets
from superfam._export.selection import Selection
from superfam._read.results import genomes_in

_WRITERS: dict[str, tuple[str, Callable[[Selection], Iterator[str]]]] = {
    "tsv": ("domains.tsv", spreadsheets.domain_lines),
    "ass": ("domains.ass", ass.lines),
    "gff3": ("domains.gff3", gff3.lines),
    "interproscan": ("interproscan.tsv", interproscan.lines),
    "fasta": ("domains.faa", fasta.lines),
    "matrix": ("matrix.tsv", spreadsheets.matrix_lines),
}

# Each format, with the name that the workflow gives its file.
FORMATS = {name: file_name for name, (file_name, _) in _WRITERS.items()}


def export_results(
    results: Path, format: str, output: Path | None, *, genomes: Sequence[str] = ()
) -> None:
    """Write `genomes`, or all, as UTF-8 to `output`, or to standard output."""
    if format not in _WRITERS:
        raise UsageError(f"no format {format!r}; choose from {', '.join(FORMATS)}")
    if output and output.suffix == ".parquet":
        raise UsageError(f"{output}: an export is text, and must not take a Parquet file's name")
    selection = Selection(results, genomes_in(results, genomes))
    with _opened(output) as stream:
        stream.writelines(f"{line}\n".encode() for line in _WRITERS[format][1](selection))


@contextmanager
def _opened(output: Path | None) -> Iterator[BinaryIO]:
    if output is None or output == Path("-"):
        yield sys.stdout.buffer
    elif output.exists() and not output.is_file():  # a pipe or a device must not be replaced
        with output.open("wb") as stream:
            yield stream
    else:
        target = output.resolve() if output.is_symlink() else output
        with written_whole(target) as scratch, scratch.open("wb") as stream:
            yield stream
