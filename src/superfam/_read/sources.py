"""From the paths that users give to files and genome names."""

import logging
from collections.abc import Iterable
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._read.text import STANDARD_INPUT

logger = logging.getLogger("superfam")

_COMPRESSION_SUFFIXES = {".gz", ".bgz", ".gzip", ".bz2", ".xz", ".zst", ".zstd"}
_SEQUENCE_SUFFIXES = {
    *(".fa", ".faa", ".fas", ".fasta", ".fsa", ".fst", ".mfa", ".afa", ".pep", ".aa", ".prot"),
    *(".fna", ".ffn", ".fsa_aa", ".fsa_nt", ".seq"),
    *(".gb", ".gbk", ".gbf", ".gbff", ".genbank", ".gp", ".gpff", ".embl", ".emb", ".dat"),
}


def genome_name(path: Path) -> str:
    """The file's name less its suffixes. The dot of a version, as in `GCF_1.2.faa`, stays."""
    if path == STANDARD_INPUT:
        return "stdin"
    name = _without_wrapping(path)
    if name.suffix.lower() in _SEQUENCE_SUFFIXES or name.suffix[1:].isalpha():
        name = Path(name.stem)
    # Bytes that are not UTF-8 may stand in a file's name, but not in a table.
    return name.name.encode(errors="replace").decode().strip(". ") or "genome"


def expand_sources(paths: Iterable[Path]) -> list[Path]:
    """Replace each folder by the sequence files directly in it, in order of name."""
    return [file for path in paths for file in (_files_in(path) if path.is_dir() else [path])]


def _files_in(folder: Path) -> list[Path]:
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    files: list[Path] = []
    others: list[Path] = []
    for path in entries:
        is_sequence = _without_wrapping(path).suffix.lower() in _SEQUENCE_SUFFIXES
        (files if is_sequence and not path.is_dir() else others).append(path)
    if not files:
        raise SuperfamError(
            f"{folder}: no sequence files (.fa, .faa, .fna, .gbk, .embl or the like) in this folder"
        )
    if others:
        names = ", ".join(repr(path.name) for path in others[:3]) + ", ..." * (len(others) > 3)
        logger.info(
            "%s: passed over %d not named as sequence files: %s", folder, len(others), names
        )
    return files


def _without_wrapping(path: Path) -> Path:
    name = Path(path.name)
    while name.suffix.lower() in _COMPRESSION_SUFFIXES:
        name = Path(name.stem)
    # Notepad adds `.txt` to whatever it saves.
    if name.suffix.lower() == ".txt" and Path(name.stem).suffix.lower() in _SEQUENCE_SUFFIXES:
        return Path(name.stem)
    return name
