"""The one version number of every stored library and result."""

from pathlib import Path

from superfam._core.errors import SuperfamError

FORMAT_VERSION = 1


def check_format_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise SuperfamError(
            f"{path}: written by a newer superfam (format {version}; this release reads up to "
            f"{FORMAT_VERSION}); upgrade superfam"
        )
