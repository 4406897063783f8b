"""Where a seed stands in SCOP or in the user's own scheme, and what its groups are called."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from superfam._core.sequences import Seed
from superfam._read.sheets import Row, warn_of_spellings

TABLE_REQUIRED = ("id", "superfamily")
TABLE_OPTIONAL = ("superfamily_name", "family", "family_name", "description", "superfamily_sunid")
TABLE_ALIASES = {
    **dict.fromkeys(("seed", "seed_id", "sid", "model", "model_id"), "id"),
    **dict.fromkeys(("classification", "sccs"), "superfamily"),
    "name": "superfamily_name",
}

_SCOP_CODE = re.compile(r"(?P<superfamily>(?P<fold>[a-z]\.\d+)\.\d+)(?:\.(?P<family>\d+))?")
_ASTRAL_HEADER = re.compile(r"(\S+)\s*(?:\([^\s()]*\)\s*)?(.*)")
_SPECIES = re.compile(r"\s*\{[^{}]*\}$")
_NO_NAME = ("", "automated matches")


def classified(seed_id: str, label: str, *, description: str = "") -> Seed:
    """A seed without residues or names. `label` is a SCOP code or any name for a superfamily."""
    seed = Seed(seed_id, "", label, "", description=description)
    if code := _SCOP_CODE.fullmatch(label.lower()):
        family = code[0] if int(code["family"] or 0) else None
        return replace(seed, superfamily=code["superfamily"], fold=code["fold"], family=family)
    return seed


def from_astral_header(seed_id: str, header: str) -> Seed | None:
    """`header` is what follows the id: `a.1.1.1 (A:) Protein {Species}`."""
    parts = _ASTRAL_HEADER.fullmatch(header)
    if not parts or not _SCOP_CODE.fullmatch(parts[1].lower()):
        return None
    return classified(seed_id, parts[1], description=parts[2])


def from_table_row(row: Row) -> Seed:
    if len(row["id"].split()) > 1:
        row.refuse(f"the id {row['id']!r} holds a space; an id is one word")
    if "," in row["superfamily"]:
        row.refuse(
            f"the superfamily {row['superfamily']!r} holds a comma, which separates the domains "
            "of an architecture; use a short label, and put the name under superfamily_name"
        )
    seed = classified(row["id"], one_line(row["superfamily"]))
    family = one_line(row["family"]) or seed.family
    if family and _SCOP_CODE.fullmatch(family.lower()):
        in_scop = classified(seed.id, family)
        if seed.fold and in_scop.superfamily != seed.superfamily:
            row.refuse(f"the family {family} is not in the superfamily {seed.superfamily}")
        family = in_scop.family
    return replace(
        seed,
        superfamily_name=one_line(row["superfamily_name"]),
        family=family,
        family_name=(one_line(row["family_name"]) or None) if family else None,
        description=one_line(row["description"]),
        superfamily_sunid=sunid_in(row, "superfamily_sunid"),
    )


def by_id(rows: Sequence[Row]) -> dict[str, Row]:
    warn_of_spellings(
        (row for row in rows if not _SCOP_CODE.fullmatch(row["superfamily"].lower())), "superfamily"
    )
    found: dict[str, Row] = {}
    for row in rows:
        first = found.setdefault(row["id"], row)
        if first.cells != row.cells:
            row.refuse(f"{row['id']!r} is also on line {first.line}, with other values")
    return found


def sunid_in(row: Row, column: str) -> int | None:
    if not row[column]:
        return None
    number = re.fullmatch(r"(?:SSF)?([0-9]{1,18})(?:\.0+)?", row[column])
    if not number:
        row.refuse(f"{column} is {row[column]!r}, not a whole number")
    return int(number[1])


def one_line(text: str) -> str:
    return " ".join(text.split())


def with_group_names(seeds: Sequence[Seed]) -> list[Seed]:
    """Give each group one name and sunid, whichever of its seeds had them.

    A SCOP group without a name takes its seeds' commonest description, and any other its label.
    """
    superfamilies: defaultdict[str, list[Seed]] = defaultdict(list)
    families: defaultdict[tuple[str, str | None], list[Seed]] = defaultdict(list)
    for seed in seeds:
        superfamilies[seed.superfamily].append(seed)
        families[seed.superfamily, seed.family].append(seed)
    names = {
        label: _group_name(label, members, [seed.superfamily_name for seed in members])
        for label, members in superfamilies.items()
    }
    sunids = {seed.superfamily: seed.superfamily_sunid for seed in seeds if seed.superfamily_sunid}
    family_names = {
        (superfamily, label): _group_name(label, members, [s.family_name or "" for s in members])
        for (superfamily, label), members in families.items()
        if label
    }
    return [
        replace(
            seed,
            superfamily_name=names[seed.superfamily],
            superfamily_sunid=sunids.get(seed.superfamily),
            family_name=family_names.get((seed.superfamily, seed.family or "")),
        )
        for seed in seeds
    ]


def _group_name(label: str, members: Sequence[Seed], given: Iterable[str]) -> str:
    described = (_SPECIES.sub("", seed.description) for seed in members if seed.fold)
    return _commonest(given) or _commonest(described) or label


def _commonest(names: Iterable[str]) -> str:
    counts = Counter(name for name in names if name not in _NO_NAME)
    return min(counts, key=lambda name: (-counts[name], len(name), name), default="")
