"""`superfam init`: a folder in which `superfam run` works."""

import argparse
import filecmp
import logging
import os
import shlex
import shutil
from pathlib import Path

from superfam._core.errors import SuperfamError, printable
from superfam._core.files import written_whole
from superfam._workflow.bundle import BUNDLE

logger = logging.getLogger("superfam")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="made if it does not exist")


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    sources = [path for part in ("config", "example") for path in (BUNDLE / part).rglob("*")]
    copies = {folder / path.relative_to(BUNDLE): path for path in sources if path.is_file()}
    for copy, source in sorted(copies.items()):
        if os.path.lexists(copy) and not filecmp.cmp(copy, source, shallow=False):
            raise SuperfamError(f"{copy}: exists and differs; nothing was written")
    for copy, source in copies.items():
        with written_whole(copy) as scratch:
            shutil.copyfile(source, scratch)
    shown = printable(shlex.quote(str(folder)))
    logger.info("wrote config/ and example/; to run the example: cd %s && superfam run", shown)
