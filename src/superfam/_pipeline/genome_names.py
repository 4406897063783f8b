"""A genome's name is also the name of its folder, on any file system."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from superfam._core.errors import UsageError
from superfam._read.sources import genome_name

_MAX_BYTES = 200


def fault_of(name: str) -> str | None:
    if "/" in name or "\\" in name or name.startswith(".") or not name.isprintable():
        return f"the name {name!r} cannot name a folder: no slash, control character or leading dot"
    if len(name.encode()) > _MAX_BYTES:
        return f"the name {name[:20]!r}... is longer than {_MAX_BYTES} bytes"
    return None


def folded(name: str) -> str:
    """Names that fold alike share a folder on macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def named_files(paths: Sequence[Path]) -> dict[str, Path]:
    """Files of one name, like NCBI's `*/protein.faa`, take their folder's name as a prefix."""
    paths = list(dict.fromkeys(paths))
    names = [genome_name(path) for path in paths]
    uses = Counter(map(folded, names))
    taken: dict[str, Path] = {}
    named = {}
    for name, path in zip(names, paths, strict=True):
        if uses[folded(name)] > 1:
            name = f"{path.absolute().parent.name.lstrip('.')}_{name}"
        name = "".join(c if c.isprintable() and c != "\\" else "_" for c in name)
        name = name.encode()[:_MAX_BYTES].decode(errors="ignore")
        if (other := taken.setdefault(folded(name), path)) != path:
            raise UsageError(f"{other} and {path} would share a genome name; rename one of them")
        named[name] = path
    return named
