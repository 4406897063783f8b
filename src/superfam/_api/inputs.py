"""From whatever a caller holds in Python to named genomes of proteins."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from superfam._core.errors import SuperfamError
from superfam._core.sequences import Protein
from superfam._pipeline.genome_names import named_files
from superfam._read import fasta
from superfam._read.oddities import Oddities
from superfam._read.record import Record
from superfam._read.sequences import (
    InMemory,
    ReadSettings,
    expand_sources,
    numbered_proteins,
    protein_records,
    proteins_among,
    read_proteins,
)


class SeqRecord(Protocol):
    """What is needed of Biopython's."""

    @property
    def id(self) -> str | None: ...
    @property
    def seq(self) -> Any: ...
    @property
    def features(self) -> Any: ...


Input: TypeAlias = str | os.PathLike[str] | SeqRecord | tuple[str, str]
Inputs: TypeAlias = Input | Iterable[Input] | Mapping[str, str | SeqRecord]

_IN_MEMORY = "sequences"
_TEXT_OF_A_FILE = re.compile(r"[\s\ufeff]*(?:>|(?:[;#]|LOCUS |ID   ).*[\r\n])")
# A short word in lower case is more likely a folder's misspelt name than a peptide.
_RESIDUES = re.compile(r"[A-Z*\s-]*|[A-Za-z*\s-]{30,}|[A-Za-z*\d\s.-]*\n[A-Za-z*\d\s.-]*")


def genomes_of(inputs: Inputs, settings: ReadSettings) -> dict[str, Iterator[Protein]]:
    """Each file is a genome, and all that is in memory is one more. Nothing is read yet."""
    paths, in_memory = [], []
    for item in _items(inputs):
        if isinstance(item, os.PathLike) or (isinstance(item, str) and _is_path(item)):
            paths.append(Path(item).expanduser())
        else:
            in_memory.append(item)
    files = named_files(expand_sources(paths))
    if in_memory and _IN_MEMORY in files:
        raise SuperfamError(
            f"{files[_IN_MEMORY]}: named like the sequences in memory; annotate it apart"
        )
    genomes = {_IN_MEMORY: _proteins(in_memory, settings)} if in_memory else {}
    return genomes | {name: read_proteins(path, settings) for name, path in files.items()}


def _items(inputs: Any) -> Iterable[Any]:
    if isinstance(inputs, Mapping):
        return inputs.items()
    if isinstance(inputs, str | bytes | os.PathLike) or _is_record(inputs) or _is_seq(inputs):
        return [inputs]
    if isinstance(inputs, tuple) and len(inputs) == 2 and all(isinstance(i, str) for i in inputs):
        raise TypeError("two strings in a tuple are ambiguous; give [(id, sequence)] or a list")
    if hasattr(inputs, "columns"):
        raise TypeError("give a table's sequences as zip(table[ids], table[sequences])")
    if hasattr(inputs, "read"):
        return [InMemory(_IN_MEMORY, _as_bytes(inputs.read()))]
    return list(inputs)


def _is_record(item: Any) -> bool:
    return hasattr(item, "seq") and hasattr(item, "features")


def _is_seq(item: Any) -> bool:
    return hasattr(item, "reverse_complement") and not hasattr(item, "seq")


def _is_path(text: str) -> bool:
    if _TEXT_OF_A_FILE.match(text):
        return False
    # Unlike Path.exists, this does not raise on a name that is too long.
    return os.path.exists(text) or not _RESIDUES.fullmatch(text)  # noqa: PTH110


def _as_bytes(text: str | bytes) -> bytes:
    return text.encode(errors="replace") if isinstance(text, str) else text


def _proteins(items: list[Any], settings: ReadSettings) -> Iterator[Protein]:
    oddities = Oddities(_IN_MEMORY)
    return numbered_proteins(_records(items, settings, oddities), _IN_MEMORY, oddities)


def _records(items: list[Any], settings: ReadSettings, oddities: Oddities) -> Iterator[Record]:
    """Neighbours of one kind are read together, as the records of one file are."""
    for kind, group in itertools.groupby(enumerate(items, 1), lambda pair: _kind(pair[1])):
        if kind == "file":
            for _, item in group:
                source = (
                    item if isinstance(item, InMemory) else InMemory(_IN_MEMORY, _as_bytes(item))
                )
                yield from protein_records(source, settings, oddities)
        elif kind == "annotated":
            from superfam._read.flat_files import proteins_of

            yield from proteins_of((item for _, item in group), settings, _IN_MEMORY, oddities)
        else:
            records = (_plain_record(number, item) for number, item in group)
            yield from proteins_among(records, settings, _IN_MEMORY, oddities)


def _kind(item: Any) -> str:
    if isinstance(item, InMemory | bytes) or (
        isinstance(item, str) and _TEXT_OF_A_FILE.match(item)
    ):
        return "file"
    if _is_record(item) and ("molecule_type" in item.annotations or _has_genes(item)):
        return "annotated"
    return "plain"


def _has_genes(record: SeqRecord) -> bool:
    return any(feature.type == "CDS" for feature in record.features)


def _plain_record(number: int, item: Any) -> Record:
    named = isinstance(item, tuple | list) and len(item) == 2
    identifier, sequence = (str(item[0]), item[1]) if named else (f"sequence_{number}", item)
    if _is_record(sequence):
        from superfam._read.flat_files import as_record

        record = as_record(sequence, _IN_MEMORY, number)
        return (identifier if named or not record[0] else record[0]), *record[1:]
    if not isinstance(sequence, str) and not _is_seq(sequence):
        raise TypeError(
            f"item {number} is of type {type(sequence).__name__}, not a path, a sequence, "
            "an (id, sequence) pair or a SeqRecord"
        )
    entry = (number, identifier, "", _as_bytes(str(sequence)))
    return identifier, "", fasta.residues_of(entry, _IN_MEMORY), None
