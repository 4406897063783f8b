"""A library's folder, opened for reading."""

from concurrent.futures import Executor, Future
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from superfam._core.alphabet import Codes
from superfam._core.arrays import arrays_in
from superfam._core.calibration import Tails
from superfam._core.errors import SuperfamError
from superfam._core.manifest import LIBRARY_FILES, CheckedLibrary
from superfam._core.model import emissions_of
from superfam._core.sieve import Sieve
from superfam._core.tables import open_table, read_table
from superfam._kernel.packing import Integers, Profiles, Reals
from superfam._kernel.ungapped import FilterTable

__all__ = ["LIBRARY_FILES", "MODELS_PER_ROW_GROUP", "Kin", "Library"]

MODELS_PER_ROW_GROUP = 32  # of alignments.parquet
_FEW_CELLS = 500


class Kin(NamedTuple):
    """Seeds of a model's superfamily in that model's columns. The first is its own."""

    models: Integers  # whose seeds they are
    symbols: Codes  # [seed, column]


class Library:
    def __init__(self, source: Path | CheckedLibrary, aside: Executor | None = None) -> None:
        """A search needs no table, so with `aside` it may start while `models` is being read."""
        self._files = source if isinstance(source, CheckedLibrary) else CheckedLibrary(source)
        self.folder, self.manifest = self._files.folder, self._files.manifest
        self.checksum: str = self.manifest["checksum"]
        self._arrays = arrays = arrays_in(self._files.profiles)
        path = self.folder / "models.parquet"
        self._models = aside.submit(read_table, path) if aside else read_table(path)
        self.profiles = Profiles(arrays["parameters"], arrays["bounds"])
        table = FilterTable(arrays["tiles"], arrays["ending"])
        self.sieve = Sieve(self.profiles, table, arrays["calibration"][:, :2])
        self.tails = Tails.of(arrays["calibration"])
        self.superfamilies: Integers = arrays["superfamilies"]  # a number for each model's
        self.active_count = int((table.ending >= 0).sum())
        # A superfamily's models are so alike that together they make about one trial.
        self.trials = len(set(self.superfamilies[table.ending[table.ending >= 0]].tolist()))
        self._columns: dict[str, list[Any]] = {}
        self._cells_read = 0

    @property
    def models(self) -> pa.Table:
        return self._models.result() if isinstance(self._models, Future) else self._models

    @cached_property
    def related(self) -> pa.Table:
        return read_table(self.folder / "related.parquet")

    def column(self, name: str) -> list[Any]:
        """Of `models`."""
        if name not in self._columns:
            self._columns[name] = self.models[name].to_pylist()
        return self._columns[name]

    def cell(self, name: str, row: int) -> Any:
        """Of `models`. A whole `column` is unpacked only once many cells have been asked for."""
        self._cells_read += 1
        if self._cells_read > _FEW_CELLS:
            return self.column(name)[row]
        return self.models[name][row].as_py()

    def row_of(self, model_id: str) -> int:
        """A seed's id names its model too."""
        for name in ("model_id", "seed_id"):
            if model_id in self.column(name):
                return self.column(name).index(model_id)
        raise SuperfamError(f"{self.folder}: no model {model_id!r}; models.parquet lists them")

    def emissions(self, row: int) -> Reals:
        """[column, 20]."""
        emissions = emissions_of(self.profiles[row])
        return np.asarray(emissions / emissions.sum(axis=1, keepdims=True))

    def kin(self, row: int) -> Kin:
        (first, start), (last, end) = self._arrays["kin_bounds"][row : row + 2]
        symbols = self._arrays["kin_symbols"][start:end].reshape(last - first, -1)
        return Kin(self._arrays["kin_models"][first:last], symbols)

    def hmm_text(self, row: int) -> str:
        start, end = self._arrays["hmm_bounds"][row : row + 2].tolist()
        if start == end:
            model = self.column("model_id")[row]
            raise SuperfamError(f"{self.folder}: curation left model {model!r} out of models.hmm")
        with (self.folder / "models.hmm").open("rb") as stream:
            stream.seek(start)
            return stream.read(end - start).decode(errors="replace")

    def training_alignment(self, row: int) -> list[tuple[str, str]]:
        """(name, A2M row), the seed first."""
        with open_table(self.folder / "alignments.parquet") as parquet:
            group = parquet.read_row_group(row // MODELS_PER_ROW_GROUP, use_threads=False)
        model = self.column("model_id")[row]
        columns = (group[name].to_pylist() for name in ("model_id", "name", "row"))
        return [(name, text) for owner, name, text in zip(*columns, strict=True) if owner == model]

    def verify(self) -> None:
        self._files.check_the_rest()
