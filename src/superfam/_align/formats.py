"""A2M rows as aligned FASTA, A2M or Stockholm text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

Format = Literal["fasta", "a2m", "stockholm"]
SUFFIXES: dict[Format, str] = {"fasta": ".afa", "a2m": ".a2m", "stockholm": ".sto"}

_COLUMN = re.compile(r"([^a-z])")


@dataclass(frozen=True, slots=True)
class Row:
    name: str
    description: str
    a2m: str  # upper case or "-" in each of the model's columns, lower case between them


def formatted(rows: Sequence[Row], format: Format) -> Iterator[str]:
    """The text in pieces, since padding can make it far larger than the rows."""
    if format == "a2m":
        return (_fasta_record(row, row.a2m) for row in rows)
    widths = _insert_widths(rows)
    if format == "fasta":
        return (_fasta_record(row, _padded(row.a2m, widths, "-")) for row in rows)
    return _stockholm(rows, widths)


def _fasta_record(row: Row, letters: str) -> str:
    return f">{row.name} {row.description}".rstrip() + f"\n{letters}\n"


def _insert_widths(rows: Sequence[Row]) -> list[int]:
    """The longest insert before each column, and after the last."""
    widths: list[int] = []
    for row in rows:
        own = [len(insert) for insert in _COLUMN.split(row.a2m)[::2]]
        widths = [max(pair) for pair in zip(widths or own, own, strict=True)]
    return widths


def _padded(a2m: str, widths: list[int], gap: str) -> str:
    pieces = _COLUMN.split(a2m)
    pieces[0] = pieces[0].rjust(widths[0], gap)
    pieces[::2] = [
        insert.ljust(width, gap) for insert, width in zip(pieces[::2], widths, strict=True)
    ]
    return "".join(pieces)


def _stockholm(rows: Sequence[Row], widths: list[int]) -> Iterator[str]:
    names = _stockholm_names(rows)
    margin = max(map(len, ["#=GC RF", *names]))
    yield "# STOCKHOLM 1.0\n"
    for name, row in zip(names, rows, strict=True):
        yield f"{name:{margin}} {_padded(row.a2m, widths, '.')}\n"
        # Not above the alignment: HMMER orders the rows by their names' first mention.
        if row.description:
            yield f"#=GS {name} DE {row.description}\n"
    yield f"{'#=GC RF':{margin}} {'x'.join('.' * width for width in widths)}\n//\n"


def _stockholm_names(rows: Sequence[Row]) -> list[str]:
    """Readers join rows of one name, and take a leading # or // for markup."""
    names: dict[str, None] = {}
    for number, row in enumerate(rows, 1):
        name = re.sub(r"\s|^(?=#|//)", "_", row.name)
        while name in names:
            name += f"_{number}"
        names[name] = None
    return list(names)
