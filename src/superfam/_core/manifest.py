"""manifest.json: what made a library, and the sizes and checksums that show it to be whole."""

import hashlib
import json
import mmap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from zlib_ng import zlib_ng

from superfam import __version__
from superfam._core.arrays import mapped
from superfam._core.errors import SuperfamError
from superfam._core.files import sha256, written_whole
from superfam._core.tables import FORMAT_VERSION, check_format_version

MANIFEST = "manifest.json"
LIBRARY_FILES = (
    *("models.hmm", "profiles.bin", "models.parquet", "seeds.parquet", "related.parquet"),
    *("alignments.parquet", MANIFEST),
)
_CHUNK = 1 << 22


def write_manifest(folder: Path, record: Mapping[str, Any]) -> None:
    from importlib.metadata import version  # slow to import, and readers have no need of it

    tools = {name: version(name) for name in ("numpy", "pyarrow", "pyhmmer")}
    manifest = {
        "format_version": FORMAT_VERSION,
        **record,
        "versions": {"superfam": __version__, **tools},
        "files": {name: _fingerprint(folder / name) for name in LIBRARY_FILES[:-1]},
    }
    manifest["checksum"] = _checksum(manifest)
    with written_whole(folder / MANIFEST) as scratch:
        scratch.write_text(json.dumps(manifest, indent=2) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"not a library, or an unfinished one: it has no {MANIFEST}"
        raise SuperfamError(f"{folder}: {cause if folder.exists() else 'no such library'}")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        check_format_version(path, manifest["format_version"])
        whole = manifest["checksum"] == _checksum(manifest)
    except (ValueError, KeyError, TypeError):
        whole = False
    if not whole:
        raise SuperfamError(f"{path}: truncated or altered; restore or rebuild the library")
    for name, fingerprint in manifest["files"].items():
        if not (folder / name).is_file():
            raise SuperfamError(f"{folder / name}: missing; restore or rebuild the library")
        if (folder / name).stat().st_size != fingerprint["bytes"]:
            raise altered(folder / name)
    return manifest


def checked(path: Path, manifest: Mapping[str, Any]) -> mmap.mmap:
    """By CRC, which is quick enough for every start."""
    data = mapped(path)
    if zlib_ng.crc32(data) != manifest["files"][path.name]["crc32"]:
        raise altered(path)
    return data


def altered(path: Path) -> SuperfamError:
    return SuperfamError(f"{path}: truncated or altered; restore or rebuild the library")


def crc32(path: Path) -> int:
    crc = 0
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            crc = zlib_ng.crc32(chunk, crc)
    return crc


def _fingerprint(path: Path) -> dict[str, Any]:
    return {"bytes": path.stat().st_size, "crc32": crc32(path), "sha256": sha256(path)}


def _checksum(manifest: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in manifest.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()
