import numpy as np
from numpy.typing import NDArray

def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str, /) -> None: ...
def filter(
    tiles: NDArray[np.int8],
    ending: NDArray[np.int32],
    limits: NDArray[np.int32],
    residues: NDArray[np.uint8],
    bounds: NDArray[np.int64],
    corrections: NDArray[np.int8],
    /,
) -> bytes: ...
def gapped_filter(
    parameters: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    background: NDArray[np.float32],
    residues: NDArray[np.uint8],
    tasks: NDArray[np.int64],
    scores: NDArray[np.uint8],
    /,
) -> None: ...
def gapped_filter_singly(
    parameters: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    background: NDArray[np.float32],
    residues: NDArray[np.uint8],
    tasks: NDArray[np.int64],
    scores: NDArray[np.int32],
    /,
) -> None: ...
def banded(
    parameters: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    background: NDArray[np.float32],
    residues: NDArray[np.uint8],
    tasks: NDArray[np.int64],
    scores: NDArray[np.int32],
    /,
) -> None: ...
def forward(
    parameters: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    background: NDArray[np.float32],
    residues: NDArray[np.uint8],
    tasks: NDArray[np.int64],
    best_path: bool,
    scores: NDArray[np.float64],
    /,
) -> None: ...
def forward_singly(
    parameters: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    background: NDArray[np.float32],
    residues: NDArray[np.uint8],
    tasks: NDArray[np.int64],
    scores: NDArray[np.float64],
    /,
) -> None: ...
def decode(
    parameters: NDArray[np.uint16],
    bounds: NDArray[np.int64],
    background: NDArray[np.float32],
    residues: NDArray[np.uint8],
    tasks: NDArray[np.int64],
    least_scores: NDArray[np.float64],
    confidence: float,
    /,
) -> tuple[bytes, bytes]: ...
def diverse_rows(symbols: NDArray[np.uint8], max_identity: float, /) -> bytes: ...
def position_weights(symbols: NDArray[np.uint8], weights: NDArray[np.float64], /) -> None: ...
def count_columns(
    symbols: NDArray[np.uint8],
    inserts: NDArray[np.uint16],
    weights: NDArray[np.float64],
    emissions: NDArray[np.float64],
    transitions: NDArray[np.float64],
    /,
) -> None: ...
def multiply_add(
    input: NDArray[np.float32], weights: NDArray[np.float32], output: NDArray[np.float32], /
) -> None: ...
def near_copies(
    residues: NDArray[np.uint8],
    bounds: NDArray[np.int64],
    table_bits: int,
    copies: NDArray[np.bool_],
) -> None: ...
def align_profiles(
    first: NDArray[np.float32],
    second: NDArray[np.float32],
    odds: NDArray[np.float32],
    extension: float,
    matches: NDArray[np.float32],
    /,
) -> float:
    """Return the Forward score in bits, and fill `matches` unless it is empty."""
