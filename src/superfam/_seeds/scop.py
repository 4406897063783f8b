"""Names and sunids from SCOP's `dir.des` and `dir.cla`."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from superfam._core.errors import SuperfamError
from superfam._core.sequences import Seed
from superfam._read.text import read_text
from superfam._seeds.classification import classified

logger = logging.getLogger("superfam")

# ASTRAL writes `g` for a domain of several chains joined, and `e` with a chain for each part.
_SEVERAL_CHAINS = re.compile(r"[ge](\w{4}\.\w)\w?")
_CODE_OF_ANY_LEVEL = re.compile(r"[a-z](\.\d+){0,3}|-")


class Scop:
    """Either file may be missing; it then adds nothing."""

    def __init__(self, des: Path | None, cla: Path | None) -> None:
        self._files = [path for path in (des, cla) if path]
        self._names: dict[str, str] = {}
        self._sunids: dict[str, int] = {}  # of domains by sid, and of groups by code
        self._codes: dict[str, str] = {}
        if des:
            self._read_des(des)
        if cla:
            self._read_cla(cla)

    def seed(self, seed_id: str) -> Seed | None:
        code = self._codes.get(_sid(seed_id))
        return classified(seed_id, code) if code else None

    def superfamily_codes(self) -> dict[int, str]:
        """By sunid."""
        return {sunid: code for code, sunid in self._sunids.items() if code.count(".") == 2}

    def annotated(self, seeds: Sequence[Seed]) -> list[Seed]:
        """Add what the seeds lack. A name from the user's table stays."""
        unknown = sorted({s.superfamily for s in seeds if s.fold} - self._sunids.keys())
        if self._files and unknown:
            logger.warning(
                "warning: %s: %d of the seeds' superfamilies are missing (first: %s); is it of "
                "the same SCOP release?",
                self._files[0],
                len(unknown),
                unknown[0],
            )
        return [
            replace(
                seed,
                superfamily_name=seed.superfamily_name or self._names.get(seed.superfamily, ""),
                family_name=seed.family_name or self._names.get(seed.family or ""),
                sunid=seed.sunid or self._sunids.get(_sid(seed.id)),
                superfamily_sunid=seed.superfamily_sunid or self._sunids.get(seed.superfamily),
                family_sunid=self._sunids.get(seed.family or ""),
            )
            for seed in seeds
        ]

    def _read_des(self, path: Path) -> None:
        from Bio.SCOP import Des

        for record in _records(path, Des.Record, "dir.des"):
            if record.nodetype in ("sf", "fa"):
                self._names[record.sccs] = record.description
                self._sunids[record.sccs] = record.sunid
            elif record.nodetype == "px":
                self._sunids[record.name] = record.sunid
                self._codes[record.name] = record.sccs

    def _read_cla(self, path: Path) -> None:
        from Bio.SCOP import Cla

        for record in _records(path, Cla.Record, "dir.cla"):
            self._codes[record.sid] = record.sccs
            self._sunids[record.sid] = record.sunid
            for level, code in (("sf", record.sccs.rpartition(".")[0]), ("fa", record.sccs)):
                if level in record.hierarchy:
                    self._sunids[code] = record.hierarchy[level]


def _records(path: Path, parse: Callable[[str], Any], kind: str) -> Iterator[Any]:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = line.strip()
        if line and not line.startswith("#"):
            try:
                record = parse(line)
            except (ValueError, AttributeError):
                record = None
            if record is None or not _CODE_OF_ANY_LEVEL.fullmatch(record.sccs):
                raise SuperfamError(
                    f"{path}: line {number}: not a line of SCOP's {kind}: {line[:60]!r}"
                )
            yield record


def _sid(seed_id: str) -> str:
    chains = _SEVERAL_CHAINS.fullmatch(seed_id)
    return f"d{chains[1]}" if chains else seed_id
