"""Tab-separated tables for people, who open them in a spreadsheet."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from superfam._core.summary_tables import genome_path
from superfam._core.tables import DOMAINS
from superfam._export.fields import in_one_line
from superfam._export.selection import Selection
from superfam._read.results import rows_of

# A sign by itself, which is how a strand is written, is no formula.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20].")


def domain_lines(selection: Selection) -> Iterator[str]:
    yield spreadsheet_line([*DOMAINS.names, "description"])
    for protein, domain in selection.domains():
        yield spreadsheet_line([*map(domain.get, DOMAINS.names), protein["description"]])


def matrix_lines(selection: Selection) -> Iterator[str]:
    """A row a genome and a column a superfamily, counting domains."""
    counts = {}
    for genome in selection.genomes:
        rows = rows_of(genome_path(selection.results, genome, "domains"), ["superfamily"])
        counts[genome] = Counter(row["superfamily"] for row in rows)
    labels = sorted({label for own in counts.values() for label in own}, key=_in_scop_order)
    yield spreadsheet_line(["genome", *labels])
    for genome, own in counts.items():
        yield spreadsheet_line([genome, *(own[label] for label in labels)])


def spreadsheet_line(values: Iterable[object]) -> str:
    return "\t".join(map(_cell, values))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = in_one_line(value)
    if _FORMULA.match(text):
        text = "'" + text
    # Left bare, an opening quote would be taken off and uncover what follows it.
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _in_scop_order(label: str) -> tuple[str, str]:
    """`a.2.1` before `a.10.1`."""
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(12), label), label
