"""Sequences with the composition and rhythm of real proteins, but no homologue."""

import lzma
from functools import cache

import numpy as np

from superfam._core.files import PACKAGED_DATA
from superfam._kernel.packing import Sequences

DECOY_LENGTH = 200


@cache
def decoys() -> Sequences:
    """Pieces of Swiss-Prot proteins, read backwards."""
    packed = (PACKAGED_DATA / "decoys.xz").read_bytes()
    residues = np.frombuffer(lzma.decompress(packed), dtype=np.uint8)
    return Sequences(residues, np.arange(0, len(residues) + 1, DECOY_LENGTH))
