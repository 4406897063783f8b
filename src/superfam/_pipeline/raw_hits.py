"""Raw hits on disk, a file a block, so that no block is ever scanned twice."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from superfam import __version__
from superfam._core.errors import SuperfamError
from superfam._core.library import Library
from superfam._core.sequences import Protein
from superfam._core.settings import ScanSettings
from superfam._core.tables import read_table, write_table
from superfam._scan.scanner import Scanner


class HitStore:
    """One for all genomes, since its scanner remembers the sequences that it has seen."""

    def __init__(
        self, folder: Path, library: Library, settings: ScanSettings, threads: int
    ) -> None:
        self.folder = folder
        self.library = library
        self.recipe = f"{__version__} {library.checksum} {settings!r}"
        self._settings = settings
        self._threads = threads

    @cached_property
    def scanner(self) -> Scanner:
        return Scanner(self.library, self._settings, self._threads)


class GenomeHits:
    """Scans like a `Scanner`. A file's name is a digest of all that its hits depend on."""

    def __init__(self, store: HitStore, genome: str) -> None:
        self._store = store
        self._folder = store.folder / genome
        self._used: set[Path] = set()

    def scan(self, proteins: Sequence[Protein]) -> pa.Table:
        digest = hashlib.sha256(self._store.recipe.encode())
        digest.update("".join(f"\n{p.record} {p.residues}" for p in proteins).encode())
        path = self._folder / f"{digest.hexdigest()[:32]}.parquet"
        self._used.add(path)
        with suppress(FileNotFoundError, SuperfamError):  # a damaged file is only lost time
            return read_table(path)
        hits = self._store.scanner.scan(proteins)
        write_table(hits, path, self._store.library.checksum)
        return hits

    def drop_unused(self) -> None:
        """Once the whole genome has been through `scan`, any other file is out of date."""
        for path in set(self._folder.glob("*.parquet")) - self._used:
            path.unlink(missing_ok=True)
