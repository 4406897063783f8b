"""Which library a results folder was made with, so that `serve` need not be told."""

import os
from pathlib import Path

from superfam._core.files import written_whole

_NOTE = ".library-path"


def note_library(results: Path, library: Path) -> None:
    relative = os.path.relpath(library.resolve(), results.resolve())
    if relative == "library":
        (results / _NOTE).unlink(missing_ok=True)
        return
    with written_whole(results / _NOTE) as scratch:
        scratch.write_bytes(os.fsencode(relative))


def noted_library(results: Path) -> Path:
    note = results / _NOTE
    return results / (os.fsdecode(note.read_bytes()) if note.is_file() else "library")
