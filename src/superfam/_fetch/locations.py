"""Where an input is: a path, an address, a UniProt proteome id or an NCBI assembly accession."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from superfam._core.errors import SuperfamError
from superfam._fetch.settings import DownloadSettings

ADDRESS = re.compile(r"(https?|ftp)://.+", re.IGNORECASE)
UNIPROT_PROTEOME = re.compile(r"UP\d{9}")
NCBI_ASSEMBLY = re.compile(r"GC[AF]_\d{9}(\.\d+)?")
CHECKSUM_PATTERN = (
    r"^((md5|MD5):)?[0-9a-fA-F]{32}$|^((sha1|SHA1):)?[0-9a-fA-F]{40}$"
    r"|^((sha256|SHA256):)?[0-9a-fA-F]{64}$"
)
_ALGORITHMS = {32: "md5", 40: "sha1", 64: "sha256"}


def is_remote(source: str) -> bool:
    return any(form.fullmatch(source) for form in (ADDRESS, UNIPROT_PROTEOME, NCBI_ASSEMBLY))


@dataclass(frozen=True)
class Location:
    source: str
    checksum: str | None = None

    @property
    def is_remote(self) -> bool:
        return is_remote(self.source)

    @property
    def file_name(self) -> str:
        if not ADDRESS.fullmatch(self.source):
            return f"{self.source}.faa" + (".gz" if self.source.startswith("UP") else "")
        return PurePosixPath(unquote(re.split(r"[?#]", self.source)[0])).name

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{self.source} {self._digest}".encode()).hexdigest()[:12]

    def path(self, settings: DownloadSettings) -> Path:
        """The file, or where its download is kept."""
        if not self.is_remote:
            return Path(self.source)
        name = re.sub(r"[^\w.-]", "_", self.file_name, flags=re.ASCII)[-100:]
        return Path(settings.cache).expanduser() / f"{self.key}-{name}"

    def verify(self, path: Path) -> None:
        if not self._digest:
            return
        algorithm = _ALGORITHMS[len(self._digest)]
        with path.open("rb") as stream:
            digest = hashlib.new(algorithm, usedforsecurity=False)
            found = hashlib.file_digest(stream, lambda: digest).hexdigest()
        if found != self._digest:
            raise SuperfamError(
                f"{self.source}: its {algorithm} checksum is {found}, not {self._digest} as given"
            )

    @property
    def _digest(self) -> str:
        return (self.checksum or "").rpartition(":")[2].lower()
