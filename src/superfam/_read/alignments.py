"""Multiple alignments: Stockholm, A2M (with or without its dots) and aligned FASTA."""

import re
from collections.abc import Iterable

from superfam._core.errors import SuperfamError
from superfam._read import fasta
from superfam._read.detection import open_sequences
from superfam._read.text import Source, decode, name_of

Rows = list[tuple[str, str]]

_MATCH_COLUMN = re.compile(r"([A-Z*-])")
_TO_DASHES = str.maketrans(".~", "--")


def read_alignment(source: Source) -> Rows:
    """Names and rows. Rows are upper case and of one length, with `-` for every gap."""
    name = name_of(source)
    kind, blocks = open_sequences(source, ("fasta", "stockholm"))
    entries = _stockholm(blocks, name) if kind == "stockholm" else fasta.read_entries(blocks, name)
    names, rows = [], []
    for entry in entries:
        names.append(entry[1] or f"record_{entry[0]}")
        rows.append(fasta.symbols_of(entry, name).decode())
    if not any(character.isalpha() for row in rows for character in row):
        raise SuperfamError(f"{name}: the alignment holds no sequence")
    rows = _without_final_stops(rows)
    if kind == "fasta" and _is_unpadded_a2m(rows):
        rows = _with_padded_inserts(rows)
    for record, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise SuperfamError(
                f"{fasta.place(name, record, names[record - 1])}: {len(row)} columns where the "
                f"first row has {len(rows[0])}; the sequences are not aligned"
            )
    return [
        (name, row.upper().translate(_TO_DASHES)) for name, row in zip(names, rows, strict=True)
    ]


def _stockholm(blocks: Iterable[bytes], name: str) -> list[fasta.Entry]:
    lines = (line.strip() for line in b"".join(blocks).split(b"\n"))
    pieces: dict[bytes, list[bytes]] = {}
    for line in lines:
        if line == b"//":
            break
        if line and not line.startswith(b"#"):
            identifier, *symbols = line.split()
            pieces.setdefault(identifier, []).extend(symbols)
    else:
        raise SuperfamError(f"{name}: truncated: the alignment does not end with a // line")
    if any(lines):
        raise SuperfamError(f"{name}: more than one alignment; give each a file of its own")
    return [
        (record, decode(identifier), "", b"".join(symbols).replace(b"_", b"-"))
        for record, (identifier, symbols) in enumerate(pieces.items(), 1)
    ]


def _without_final_stops(rows: list[str]) -> list[str]:
    """A final stop is an aligned column in some files, and an addition in others."""
    is_column = len(set(map(len, rows))) == 1 and not all(row.endswith("*") for row in rows)
    return [re.sub(r"\*(?=[-.~]*$)", "-" if is_column else "", row) for row in rows]


def _is_unpadded_a2m(rows: list[str]) -> bool:
    layouts = {tuple(map(len, _MATCH_COLUMN.split(row)[::2])) for row in rows}
    return (
        len(layouts) > 1
        and len(set(map(len, layouts))) == 1
        and any(character.isupper() for row in rows for character in row)
    )


def _with_padded_inserts(rows: list[str]) -> list[str]:
    split_rows = [_MATCH_COLUMN.split(row.replace(".", "")) for row in rows]
    widths = [max(map(len, pieces)) for pieces in zip(*split_rows, strict=True)]
    return [
        "".join(piece.ljust(width, "-") for piece, width in zip(pieces, widths, strict=True))
        for pieces in split_rows
    ]
