"""Where the commands write, checked before the work is done."""

import argparse
import errno
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from superfam._core.errors import UsageError
from superfam._core.files import written_whole

STANDARD_OUTPUT = Path("-")


def plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise argparse.ArgumentTypeError(f"{text!r} does not end in .png, .svg or .pdf")
    return Path(text)


def is_stream(path: Path) -> bool:
    """A pipe or a device, which is written to but never replaced."""
    return path in (STANDARD_OUTPUT, Path("/dev/stdout")) or path.is_fifo() or path.is_char_device()


def check_destinations(outputs: Sequence[Path | None], *, inputs: Sequence[Path]) -> None:
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for path in outputs:
        if path is None or is_stream(path):
            continue
        real = Path(os.path.realpath(path))
        if str(real) in taken:
            raise UsageError(f"{path}: this output would overwrite {taken[str(real)]}")
        taken[str(real)] = "another output"
        folder = next(parent for parent in (*real.parents, real) if parent.exists())
        for is_faulty, code in (
            (real.is_dir(), errno.EISDIR),
            (not folder.is_dir(), errno.ENOTDIR),
            (not os.access(folder, os.W_OK), errno.EACCES),
        ):
            if is_faulty:
                raise OSError(code, os.strerror(code), str(path))


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    if path == STANDARD_OUTPUT:
        yield sys.stdout.buffer
    elif is_stream(path):
        with path.open("ab") as stream:
            yield stream
    else:
        with written_whole(path.resolve()) as scratch, scratch.open("wb") as stream:
            yield stream


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with opened(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
