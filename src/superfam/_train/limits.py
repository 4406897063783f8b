"""How much can be trained on. A matrix takes 64 bytes for each residue and column."""

from superfam._core.errors import SuperfamError

MAX_LENGTH = 5_000
MAX_TOTAL = 20_000_000
MAX_RESTARTS = 1_000
MAX_CLASSIFIED_LENGTH = 100_000  # HMMER's
MAX_MODEL_COLUMNS = 10_000  # for classification
_BYTES_A_CELL = 64
_BYTES_FOR_MATRICES = 2 << 30


def check_length(length: int, where: str) -> None:
    if length > MAX_LENGTH:
        raise SuperfamError(
            f"{where}: longer than training's limit of {MAX_LENGTH:,} residues; "
            "cut it down to the region that the family shares"
        )


def check_total(residues: int, where: str) -> None:
    if residues > MAX_TOTAL:
        raise SuperfamError(
            f"{where}: more than training's limit of {MAX_TOTAL:,} residues in all; "
            "train on a sample"
        )


def affordable_threads(threads: int, longest: int, columns: int) -> int:
    """Each thread has a matrix of its own."""
    return max(1, min(threads, _BYTES_FOR_MATRICES // (_BYTES_A_CELL * longest * columns)))
