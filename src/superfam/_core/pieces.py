"""Join the occurrences that are pieces of one domain, with a long insertion between them."""

import numpy as np

from superfam._kernel.gapped import Occurrences

_LONGEST_INSERTION = 1000
# A piece's alignment runs on into the insertion, so the two share columns. Copies share more.
_MOST_SHARED_COLUMNS = 0.55  # of the shorter piece
_JOINT_BITS = 6.0  # the second piece may start anywhere in about 2 ** this residues


def joined_pieces(found: Occurrences) -> Occurrences:
    """`found` is in order of task, then start, as `decode` leaves it."""
    rows, spans = found.rows.copy(), found.spans
    shared = rows["model_end"][:-1] - rows["model_start"][1:]
    gaps = rows["start"][1:] - rows["end"][:-1]
    continues = np.flatnonzero(
        (rows["task"][:-1] == rows["task"][1:])
        & (shared <= _MOST_SHARED_COLUMNS * np.minimum(spans[:-1], spans[1:]))
        & (gaps >= 0)
        & (gaps <= _LONGEST_INSERTION)
        & (np.minimum(rows["score"][:-1], rows["score"][1:]) > _JOINT_BITS)
    )
    if not len(continues):
        return found
    paths, size = [found.paths], len(found.paths)
    growing: dict[int, np.typing.NDArray[np.int32]] = {}

    def path_of(row: int) -> np.typing.NDArray[np.int32]:
        return growing.pop(row, found.paths[rows["path"][row] :][: spans[row]])

    for row in continues.tolist():
        first, second = rows[row], rows[row + 1]
        head, tail, twice = path_of(row), path_of(row + 1), max(int(shared[row]), 0)
        counted_twice = twice * min(first["score"] / len(head), second["score"] / len(tail))
        head, tail = head[: len(head) - twice // 2], tail[twice - twice // 2 :]
        tail = np.where(tail < 0, -1, tail + int(second["start"] - first["start"]))
        skipped = np.full(max(-shared[row], 0), -1)
        growing[row + 1] = np.concatenate([head, skipped, tail], dtype=np.int32)
        scores = first["score"], second["score"]
        second["score"] = max(sum(scores) - counted_twice - _JOINT_BITS, *scores)
        second["reverse"] = np.logaddexp2(first["reverse"], second["reverse"])
        second["bias"] += first["bias"]
        second["start"], second["model_start"] = first["start"], first["model_start"]
    for row, path in growing.items():
        rows["path"][row] = size
        paths.append(path)
        size += len(path)
    return Occurrences(np.delete(rows, continues), np.concatenate(paths))
