"""Pair each model with its row of the table, and hand them to the library's writer."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from superfam._build.imported import write_imported_library
from superfam._core.alphabet import decode
from superfam._core.errors import SuperfamError
from superfam._core.files import sha256
from superfam._core.hmmer import HMM
from superfam._core.library import LIBRARY_FILES
from superfam._core.sequences import Seed
from superfam._import.tables import read_classes
from superfam._pipeline.output_folder import claimed, refuse_foreign
from superfam._read.fasta import place
from superfam._read.models import check_model, read_models
from superfam._read.text import name_of
from superfam._seeds.reading import MAX_SEED_RESIDUES
from superfam._seeds.scop import Scop

logger = logging.getLogger("superfam")


def import_library(
    models: Path,
    table: Path,
    folder: Path,
    *,
    scop_des: Path | None = None,
    scop_cla: Path | None = None,
    threads: int = 1,
) -> None:
    refuse_foreign(folder, LIBRARY_FILES)
    classes = read_classes(table, Scop(scop_des, scop_cla))
    classified = list(_classified_models(models, table, classes))
    inputs = {"models": models, "table": table, "scop_des": scop_des, "scop_cla": scop_cla}
    # A pipe can be read only once, and so goes without a checksum.
    checksums = {key: sha256(path) for key, path in inputs.items() if path and path.is_file()}
    with claimed(folder, LIBRARY_FILES):
        write_imported_library(folder, classified, {"inputs": checksums}, threads)


def _classified_models(
    path: Path, table: Path, classes: Mapping[str, Seed]
) -> Iterator[tuple[str, Seed, HMM]]:
    keys = {_without_zeros(key): key for key in classes} | {key: key for key in classes}
    unused = dict.fromkeys(classes)
    records: dict[str, int] = {}
    for record, model in enumerate(read_models(path), 1):
        where = place(name_of(path), record, model.name)
        if records.setdefault(model.name, record) != record:
            raise SuperfamError(f"{where}: record {records[model.name]} has the same NAME")
        _check(model, where)
        key = keys.get(model.name) or keys.get(_without_zeros(model.name))
        key = key or _key_by_accession(model.accession or "", classes)
        if key is None:
            raise SuperfamError(f"{where}: {table} has no row for this model's NAME or ACC")
        unused.pop(key, None)
        seed = classes[key]
        seed = replace(
            seed,
            id=model.name if seed.id == key else seed.id,
            residues=decode(np.asarray(model.match_emissions)[1:].argmax(axis=1).astype(np.uint8)),
            description=seed.description or model.description or "",
        )
        yield model.name, seed, _completed(model)
    if unused:
        logger.warning(
            "warning: %s: rows without a model in %s: %d (first: %r)",
            *(table, name_of(path), len(unused), next(iter(unused))),
        )


def _key_by_accession(accession: str, classes: Mapping[str, Seed]) -> str | None:
    """With or without its version. SUPERFAMILY's is a sunid, and may equal another model's id."""
    for key in (accession, accession.partition(".")[0]):
        if key in classes:
            sunid = classes[key].superfamily_sunid
            return None if key.isdecimal() and sunid not in (None, int(key)) else key
    return None


def _without_zeros(name: str) -> str:
    """Excel saves SUPERFAMILY's model `0037432` as `37432`."""
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def _check(model: HMM, where: str) -> None:
    if not model.alphabet.is_amino():
        raise SuperfamError(f"{where}: a model of DNA or RNA; a library holds protein models")
    check_model(model, where, MAX_SEED_RESIDUES)


def _completed(model: HMM) -> HMM:
    """Add what HMMER 3.0 left out, and drop the accession: `hmmpress` refuses a repeated one."""
    model.accession = None
    model.set_composition()
    model.set_consensus()
    return model
