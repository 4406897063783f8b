"""Grown models on disk, a file each, named by a digest of all that the model depends on."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from zlib_ng import zlib_ng

from superfam import __version__
from superfam._build.database import Database
from superfam._core.errors import SuperfamError
from superfam._core.files import PACKAGED_DATA, written_whole
from superfam._core.sequences import Seed
from superfam._core.settings import BuildSettings
from superfam._kernel.packing import PARAMETERS_PER_COLUMN, Parameters, Reals


@dataclass(frozen=True)
class StoredModel:
    parameters: Parameters
    calibration: Reals
    rows: list[tuple[str, str]]  # the training alignment: (name, A2M row)


class ModelStore:
    def __init__(self, folder: Path, database: Database, settings: BuildSettings) -> None:
        self.folder, self.database, self.settings = folder, database, settings
        self._recipe = hashlib.sha256(f"{__version__} {database.checksum} {settings!r}".encode())
        for name in ("context.npz", "decoys.xz", "mixture.tsv"):
            self._recipe.update((PACKAGED_DATA / name).read_bytes())

    def missing(self, seeds: Sequence[Seed], strictness: int = 0) -> list[Seed]:
        return [seed for seed in seeds if not self._path(seed, strictness).exists()]

    def save(self, seed: Seed, strictness: int, model: StoredModel) -> None:
        text = json.dumps([model.calibration.tolist(), model.rows]).encode()
        with written_whole(self._path(seed, strictness)) as scratch:
            scratch.write_bytes(zlib_ng.compress(text + b"\n" + model.parameters.tobytes(), 2))

    def load(self, seed: Seed, strictness: int = 0) -> StoredModel:
        path = self._path(seed, strictness)
        try:
            text, _, numbers = zlib_ng.decompress(path.read_bytes()).partition(b"\n")
        except zlib_ng.error as error:  # type: ignore[misc]
            path.unlink(missing_ok=True)
            message = f"{path}: the model of {seed.id!r} was damaged; run again to rebuild it"
            raise SuperfamError(message) from error
        calibration, rows = json.loads(text)
        parameters = np.frombuffer(numbers, np.uint16).reshape(-1, PARAMETERS_PER_COLUMN)
        return StoredModel(parameters, np.array(calibration), [(name, row) for name, row in rows])

    def _path(self, seed: Seed, strictness: int) -> Path:
        digest = self._recipe.copy()
        digest.update(json.dumps([seed.id, seed.residues, seed.members, strictness]).encode())
        name = digest.hexdigest()[:32]
        return self.folder / name[:2] / f"{name}.model"
