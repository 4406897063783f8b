"""superfam align SEQUENCES --library LIBRARY --model ID"""

import argparse
import sys
from pathlib import Path

from superfam._align.formats import SUFFIXES, Format, formatted
from superfam._align.rows import aligned_rows
from superfam._cli.input_options import add_input_options, read_settings
from superfam._cli.options import add_library
from superfam._core.errors import SuperfamError
from superfam._core.files import written_whole
from superfam._core.library import Library
from superfam._read.sequences import read_proteins

_FORMAT_OF_SUFFIX: dict[str, Format] = {".a2m": "a2m", ".sto": "stockholm", ".stk": "stockholm"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sequences", type=Path, help="protein or DNA; - for standard input")
    add_library(parser)
    parser.add_argument("--model", required=True, metavar="ID", help="a model_id of the library")
    parser.add_argument("-o", "--output", type=Path, help="default: standard output")
    parser.add_argument(
        "--format",
        choices=list(SUFFIXES),
        help="default: by the output's suffix (.a2m, .sto, .stk), or else aligned FASTA",
    )
    parser.add_argument("--trim", action="store_true", help="cut off the unaligned flanks")
    parser.add_argument("--with-seed", action="store_true", help="put the model's seed first")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    library = Library(arguments.library)
    model = library.row_of(arguments.model)
    proteins = list(read_proteins(arguments.sequences, read_settings(arguments)))
    if not proteins:
        raise SuperfamError(f"{arguments.sequences}: no protein to align")
    rows = aligned_rows(
        library, model, proteins, trim=arguments.trim, with_seed=arguments.with_seed
    )
    output = arguments.output or Path("-")
    format = arguments.format or _FORMAT_OF_SUFFIX.get(output.suffix.lower(), "fasta")
    pieces = (piece.encode() for piece in formatted(rows, format))
    if output == Path("-"):
        sys.stdout.buffer.writelines(pieces)
    elif output.exists() and not output.is_file():  # a pipe or a device must not be replaced
        output.write_bytes(b"".join(pieces))
    else:
        with written_whole(output) as scratch, scratch.open("wb") as stream:
            stream.writelines(pieces)
