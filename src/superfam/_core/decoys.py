"""Sequences with the composition and rhythm of real proteins, but no homologue."""

import lzma
from functools import cache
from importlib.resources import files

import numpy as np

from superfam._kernel.packing import Sequences

DECOY_LENGTH = 200


@cache
def decoys() -> Sequences:
    """Pieces of Swiss-Prot proteins, read backwards."""
    packed = (files("superfam") / "_data" / "decoys.xz").read_bytes()
    residues = np.frombuffer(lzma.decompress(packed), dtype=np.uint8)
    return Sequences(residues, np.arange(0, len(residues) + 1, DECOY_LENGTH))
