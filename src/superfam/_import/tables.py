"""The table that classifies imported models: SUPERFAMILY's `model.tab`, or the user's own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._core.sequences import Seed
from superfam._read.sheets import NoHeaderError, Row, read_headless_sheet, read_sheet
from superfam._seeds import classification
from superfam._seeds.scop import Scop

_MODEL_TAB_COLUMNS = ("id", "superfamily_sunid", "classification", "seed", "superfamily_name")
_MODEL_TAB_ROW = re.compile(r"\S+\t[0-9]+(\.0)?\t\S+\t\S+(\t|$)")
_ALIASES = {
    **dict.fromkeys(("model", "model_id", "accession"), "id"),
    **dict.fromkeys(("seed_id", "sid"), "seed"),
    **dict.fromkeys(("classification", "sccs"), "superfamily"),
    "name": "superfamily_name",
}


def read_classes(path: Path, scop: Scop) -> dict[str, Seed]:
    """Each model's seed, still without residues, by the table's name for the model."""
    optional = (*classification.TABLE_OPTIONAL, "seed")
    try:
        rows = read_sheet(path, classification.TABLE_REQUIRED, optional, aliases=_ALIASES)
    except NoHeaderError as error:
        rows = read_headless_sheet(path, _MODEL_TAB_COLUMNS, _MODEL_TAB_ROW)
        if not rows:
            raise SuperfamError(f"{error}, or the five columns of model.tab") from error
        rows = list(_with_superfamilies(rows, scop))
    by_id = classification.by_id(rows)
    seeds = scop.annotated([_seed(row, scop) for row in by_id.values()])
    return dict(zip(by_id, classification.with_group_names(seeds), strict=True))


def _with_superfamilies(rows: list[Row], scop: Scop) -> Iterator[Row]:
    """The sunid says which models belong together; a SCOP code, if one is known, names them."""
    codes = scop.superfamily_codes()
    sunids = []
    for row in rows:
        sunid = classification.sunid_in(row, "superfamily_sunid")
        if sunid is None or not row["id"] or not row["seed"]:
            row.refuse("a row of model.tab has a model id, a sunid, a class, a seed id and a name")
        sunids.append(sunid)
        if (seed := classification.classified(row["seed"], row["classification"])).fold:
            codes[sunid] = seed.superfamily
    for row, sunid in zip(rows, sunids, strict=True):
        own = classification.classified(row["seed"], row["classification"])
        if own.fold and own.superfamily != codes[sunid]:
            row.refuse(f"sunid {sunid} is {own.superfamily} here and {codes[sunid]} further down")
        label = row["classification"] if own.fold else codes.get(sunid, f"SSF{sunid}")
        yield replace(row, cells={**row.cells, "superfamily": label})


def _seed(row: Row, scop: Scop) -> Seed:
    seed = replace(
        classification.from_table_row(row), id="_".join(row["seed"].split()) or row["id"]
    )
    in_scop = scop.seed(seed.id)
    if seed.family is None and in_scop and in_scop.superfamily == seed.superfamily:
        return replace(seed, family=in_scop.family)
    return seed
