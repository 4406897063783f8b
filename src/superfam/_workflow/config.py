"""The config: the user's keys over the defaults, checked."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from superfam._core.errors import SuperfamError
from superfam._core.settings import AssignSettings, ScanSettings
from superfam._fetch.locations import ADDRESS, Location
from superfam._fetch.settings import DownloadSettings
from superfam._pipeline.annotating import wide_enough
from superfam._workflow.schema import BUILD_FILES, SECTIONS, config_schema
from superfam._workflow.validation import Checker

Settings = TypeVar("Settings")

DEFAULT_CONFIG = Path("config/config.yaml")
_SECTION_NAMES = {settings: name for name, settings in SECTIONS.items()}


@dataclass(frozen=True)
class Config:
    values: Mapping[str, Any]  # as JSON has them, with every default filled in

    @classmethod
    def checked(cls, given: Mapping[str, Any], where: object) -> "Config":
        return cls(Checker(config_schema()).checked(given, str(where)))

    def settings(self, section: type[Settings]) -> Settings:
        values = self.values[_SECTION_NAMES[section]]
        return section(**{key: _frozen(value) for key, value in values.items()})

    @property
    def output(self) -> Path:
        return Path(self.values["output"]).expanduser()

    @property
    def builds(self) -> bool:
        return "library" not in self.values

    @property
    def library(self) -> Path:
        return self.output / "library" if self.builds else Path(self.values["library"]).expanduser()

    @property
    def build_files(self) -> dict[str, Location]:
        keys = [key for key in BUILD_FILES if key in self.values] if self.builds else []
        return {key: _location(self.values[key]) for key in keys}

    @property
    def scan(self) -> ScanSettings:
        return wide_enough(self.settings(ScanSettings), self.settings(AssignSettings))

    def path_of(self, location: Location) -> Path:
        return location.path(self.settings(DownloadSettings))

    def require_inputs(self, where: object) -> None:
        """What the workflow needs beyond the schema."""
        if re.search(r"^-|[{}\n]", str(self.output)):
            raise SuperfamError(
                f"{where}: output: Snakemake cannot use a folder that starts with '-' or holds a "
                "brace or a line break"
            )
        if not self.builds:
            if "genomes" not in self.values:
                raise SuperfamError(f"{where}: nothing to do; give 'genomes' beside 'library'")
            return
        given = self.build_files
        if "database" not in given or not {"seeds", "classification"} & set(given):
            raise SuperfamError(f"{where}: give either 'library', or 'seeds' and 'database'")
        for key, location in given.items():
            if not location.is_remote and not Path(location.source).is_file():
                start = "" if Path(location.source).is_absolute() else f" in {Path.cwd()}"
                raise SuperfamError(f"{where}: {key}: no file {location.source!r}{start}")


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Sections merge key by key; a file and its checksum are replaced together."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = {**base[key], **value} if both and key in SECTIONS else value
    return result


def _location(value: str | Mapping[str, str]) -> Location:
    given = {"source": value} if isinstance(value, str) else value
    source = given["source"]
    if not ADDRESS.fullmatch(source) and source.startswith("~/"):
        source = str(Path(source).expanduser())
    return Location(source, given.get("checksum"))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
