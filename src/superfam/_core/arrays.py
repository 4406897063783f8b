"""Named arrays in one file that opens by memory map: a line of JSON, then the aligned arrays."""

import json
import mmap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from superfam._core.files import written_whole

_ALIGNMENT = 64


def write_arrays(arrays: Mapping[str, NDArray[Any]], path: Path) -> None:
    index = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
    with written_whole(path) as scratch, scratch.open("wb") as stream:
        stream.write(json.dumps(index).encode() + b"\n")
        for array in arrays.values():
            stream.write(bytes(-stream.tell() % _ALIGNMENT))
            stream.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)


def arrays_in(data: mmap.mmap) -> dict[str, NDArray[Any]]:
    offset = data.find(b"\n", 0) + 1
    arrays = {}
    for name, (kind, shape) in json.loads(data[:offset]).items():
        offset += -offset % _ALIGNMENT
        arrays[name] = np.ndarray(shape, kind, data, offset)
        offset += arrays[name].nbytes
    return arrays
