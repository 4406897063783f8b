"""Values as several formats write them."""

import re

from superfam._read.results import Row

_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def segments_of(domain: Row) -> list[tuple[int, int]]:
    bounds = (segment.split("-") for segment in domain["segments"].split(","))
    return [(int(start), int(end)) for start, end in bounds]


def accession_of(domain: Row) -> str:
    """InterPro's name for the superfamily, if its sunid is known."""
    sunid = domain["superfamily_sunid"]
    return f"SSF{sunid}" if sunid else str(domain["superfamily"])


def in_one_line(text: str) -> str:
    return _BREAKS.sub(" ", text)


def dashed_line(*values: object) -> str:
    """Tab-separated and unquoted, with `-` for what is missing."""
    return "\t".join("-" if value in (None, "") else in_one_line(str(value)) for value in values)
