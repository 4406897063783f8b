"""superfam score"""

import argparse
import sys
from pathlib import Path

from superfam._cli.input_options import add_input_options, read_settings
from superfam._cli.options import add_evalue, add_library, add_threads
from superfam._core.library import Library
from superfam._read.sequences import read_proteins
from superfam._scan.scoring import score_sequences


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sequences", type=Path, metavar="SEQUENCES", help="a file, or - for stdin")
    add_library(parser)
    add_evalue(parser, 10.0)
    parser.add_argument("--no-header", action="store_true", help="leave out the header line")
    parser.add_argument(
        "--both-directions",
        type=Path,
        metavar="OTHER_LIBRARY",
        help="a library grown from SEQUENCES: add the scores of its models on LIBRARY's seeds",
    )
    add_threads(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    library = Library(arguments.library)
    other = Library(arguments.both_directions) if arguments.both_directions else None
    proteins = list(read_proteins(arguments.sequences, read_settings(arguments)))
    table = score_sequences(library, proteins, arguments.evalue, arguments.threads, other)
    if not arguments.no_header:
        print(*table.column_names, sep="\t")
    for batch in table.to_batches(10_000):
        rows = zip(*(column.to_pylist() for column in batch.columns), strict=True)
        sys.stdout.writelines("\t".join(map(_field, row)) + "\n" for row in rows)


def _field(value: object) -> str:
    return " ".join(str(value).split())
