"""Seeds from ASTRAL FASTA, or from any FASTA or alignments with a classification table."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._core.sequences import Seed
from superfam._read import fasta as fasta_format
from superfam._read.alignments import Rows, read_alignment
from superfam._read.detection import is_surely_dna, open_sequences
from superfam._read.oddities import Oddities
from superfam._read.sequences import read_proteins
from superfam._read.sheets import Row, read_sheet
from superfam._read.text import name_of
from superfam._seeds import classification
from superfam._seeds.alignment_seeds import seed_from_alignment
from superfam._seeds.scop import Scop

__all__ = ["files_named_in", "read_seeds", "seed_from_alignment"]

logger = logging.getLogger("superfam")

Aligner = Callable[[Rows], Rows]

MAX_SEED_RESIDUES = 10_000
_FILE_COLUMNS = ("alignment", "sequences")


def read_seeds(
    fasta: Path | None,
    *,
    table: Path | None = None,
    scop_des: Path | None = None,
    scop_cla: Path | None = None,
    aligner: Aligner | None = None,
) -> list[Seed]:
    """A seed's class comes from the table, else from its header, else from the SCOP files.

    `aligner` turns (name, residues) into (name, aligned row), for the table's `sequences` files.
    """
    rows = classification.by_id(_read_table(table)) if table else {}
    scop = Scop(scop_des, scop_cla)
    seeds = {seed.id: seed for seed in _fasta_seeds(fasta, rows, scop)} if fasta else {}
    unused = []
    for seed_id, row in rows.items():
        if any(row[column] for column in _FILE_COLUMNS):
            template = seeds.get(seed_id) or classification.from_table_row(row)
            seeds[seed_id] = _alignment_seed(template, row, aligner)
        elif not fasta:
            row.refuse(f"{seed_id!r} names no alignment or sequences, and there is no seed FASTA")
        elif seed_id not in seeds:
            unused.append(row)
    if not seeds:
        raise SuperfamError(f"{fasta or table}: no seeds" if fasta or table else "no seeds given")
    if unused:
        logger.warning(
            "warning: %s: %d rows have no sequence in %s (first: %r, line %d)",
            *(table, len(unused), fasta, unused[0]["id"], unused[0].line),
        )
    return classification.with_group_names(scop.annotated(list(seeds.values())))


def files_named_in(table: Path) -> list[Path]:
    """The alignments and sequence files that the seeds depend on."""
    return [
        row.file(column) for row in _read_table(table) for column in _FILE_COLUMNS if row[column]
    ]


def _read_table(path: Path) -> list[Row]:
    return read_sheet(
        path,
        classification.TABLE_REQUIRED,
        (*classification.TABLE_OPTIONAL, *_FILE_COLUMNS),
        aliases=classification.TABLE_ALIASES,
    )


def _fasta_seeds(path: Path, rows: dict[str, Row], scop: Scop) -> Iterator[Seed]:
    name = name_of(path)
    oddities = Oddities(name)
    _, blocks = open_sequences(path, ("fasta",))
    taken: set[str] = set()
    for entry in fasta_format.read_entries(blocks, name):
        record, seed_id, header, _ = entry
        where = fasta_format.place(name, record, seed_id)
        seed_id = oddities.checked_id(seed_id, record)
        seed = _classify(seed_id, header, rows, scop)
        if seed is None:
            raise SuperfamError(
                f"{where}: no classification; give it a row in a classification table, or an "
                "ASTRAL header such as '>d1dlwa_ a.1.1.1'"
            )
        residues = _joined(fasta_format.symbols_of(entry, name))
        _check(residues, where)
        oddities.check_residues(residues, seed_id)
        while seed_id in taken:  # a model is known by its seed's id
            seed_id += f"#{record}"
        taken.add(seed_id)
        yield replace(seed, id=seed_id, residues=residues.decode().replace("*", "X"))
    oddities.warn()


def _classify(seed_id: str, header: str, rows: dict[str, Row], scop: Scop) -> Seed | None:
    astral = classification.from_astral_header(seed_id, header)
    if seed_id in rows:
        seed = classification.from_table_row(rows[seed_id])
    elif known := astral or scop.seed(seed_id):
        seed = known
    else:
        return None
    description = seed.description or (astral.description if astral else header)
    return replace(seed, description=classification.one_line(description))


def _joined(symbols: bytes) -> bytes:
    """In ASTRAL's lower-case text, an upper-case X marks a joint and is no residue."""
    letters = symbols.translate(None, fasta_format.GAPS).rstrip(b"*")
    parts = letters.replace(b"X", b"")
    return (parts if parts.islower() else letters).upper()


def _check(residues: bytes, where: str) -> None:
    if is_surely_dna(residues):
        raise SuperfamError(f"{where}: this is DNA; seeds are protein domains")
    if len(residues) > MAX_SEED_RESIDUES:
        raise SuperfamError(
            f"{where}: longer than a seed's limit of {MAX_SEED_RESIDUES:,} residues"
        )


def _alignment_seed(template: Seed, row: Row, aligner: Aligner | None) -> Seed:
    if row["alignment"] and row["sequences"]:
        row.refuse("give either an alignment or sequences, not both")
    try:
        if row["alignment"]:
            aligned = read_alignment(row.file("alignment"))
        else:
            aligned = _aligned_family(template, row.file("sequences"), aligner)
        seed = seed_from_alignment(template, aligned)
        _check(seed.residues.encode(), seed.id)
    except SuperfamError as error:
        row.refuse(str(error))
    return replace(seed, residues=seed.residues.replace("*", "X"))


def _aligned_family(template: Seed, path: Path, aligner: Aligner | None) -> Rows:
    family = [(p.id, p.residues.replace("*", "X")) for p in read_proteins(path) if p.residues]
    if template.residues and all(residues != template.residues for _, residues in family):
        family.insert(0, (template.id, template.residues))
    if len(family) < 2:
        return family
    if aligner is None:
        raise SuperfamError(f"{path}: unaligned sequences cannot be used here; give an alignment")
    return aligner(family)
