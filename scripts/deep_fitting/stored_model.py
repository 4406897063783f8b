"""The language model behind a store on disk, so that no sequence is embedded twice."""

import os
import threading
from pathlib import Path

import numpy as np

from superfam._deep.language_model import LanguageModel
from superfam._deep.model_source import model_file


class StoredModel:
    """Keeps a file of float16 rows for each layer, and a list of the sequences in them.

    That is 5 kB for each residue. Only one process may use a folder at a time.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        file = model_file(None)
        self._model, self._lock = LanguageModel(file), threading.Lock()
        layers = file.checkpoint.layers
        self._width = self._model.embed("M").shape[1] // len(layers)
        self._list = (folder / "sequences.txt").open("a+", buffering=1)
        self._list.seek(0)
        self._starts, self._rows = {}, 0
        for residues in self._list.read().split():
            self._note(residues)
        paths = (folder / f"layer{layer}.f16" for layer in layers)
        self._files = [os.open(path, os.O_RDWR | os.O_CREAT, 0o644) for path in paths]

    def embed(self, residues: str) -> np.ndarray:
        row_bytes = 2 * self._width
        if residues not in self._starts:
            layers = np.hsplit(self._model.embed(residues).astype(np.float16), len(self._files))
            with self._lock:
                for file, layer in zip(self._files, layers, strict=True):
                    os.pwrite(file, layer.tobytes(), self._rows * row_bytes)
                self._list.write(residues + "\n")
                self._note(residues)
        place = len(residues) * row_bytes, self._starts[residues] * row_bytes
        layers = [np.frombuffer(os.pread(file, *place), np.int16) for file in self._files]
        return _widened(np.hstack([layer.reshape(-1, self._width) for layer in layers]))

    def _note(self, residues: str) -> None:
        self._starts[residues] = self._rows
        self._rows += len(residues)


def _widened(halves: np.ndarray) -> np.ndarray:
    """Turn the bits of finite float16 values into float32, ten times faster than NumPy does."""
    bits = halves.astype(np.int32)
    bits <<= 13
    bits &= ~0x70000000
    floats = bits.view(np.float32)
    floats *= 2.0**112
    return floats
