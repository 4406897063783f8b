"""Long proteins cut into overlapping windows, which bounds the memory of an alignment."""

WINDOW = 4000
OVERLAP = 1600


def window_starts(length: int) -> range:
    """Any stretch of up to OVERLAP residues lies whole in one of the windows."""
    return range(0, max(length - OVERLAP, 1), WINDOW - OVERLAP)
