"""Guess a file's residues without reading it, to share out work and to show progress."""

from pathlib import Path

_EXPANSION = {".gz": 2.2, ".bgz": 2.2, ".bz2": 2.5, ".xz": 2.8, ".zst": 2.5}
_FLAT_FILES = {".gb", ".gbk", ".gbff", ".gbf", ".genbank", ".embl", ".emb", ".dat"}
_DNA = {".fna", ".ffn", ".fsa_nt"}


def estimated_residues(path: Path) -> int:
    try:
        size = float(path.stat().st_size)
    except OSError:  # the reader will say why
        return 0
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]]
    expansion = _EXPANSION.get(suffixes[-1], 1.0) if suffixes else 1.0
    packs_better = 1.5 if expansion > 1 else 1.0
    if _FLAT_FILES.intersection(suffixes):
        return round(size * expansion * packs_better * 0.13)
    if _DNA.intersection(suffixes):
        return round(size * expansion * packs_better * 0.3)
    return round(size * expansion * 0.8)
