"""Bring a location's file to this machine, checked. Only a good file enters the cache."""

import fcntl
import gzip
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from superfam._core.errors import SuperfamError
from superfam._fetch.locations import NCBI_ASSEMBLY, UNIPROT_PROTEOME, Location
from superfam._fetch.settings import DownloadSettings
from superfam._fetch.transfer import transfer
from superfam._read.foreign import foreign_format

_HEAD_BYTES = 4096


def fetched(location: Location, settings: DownloadSettings) -> Path:
    path = location.path(settings)
    if not location.is_remote:
        _check_local(location, path)
    elif not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with _alone(path.with_name(f".{path.name}.lock")):
            if not path.exists():
                _download(location, path, settings)
    return path


def _check_local(location: Location, path: Path) -> None:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise SuperfamError(f"{path}: not a plain file")
        path.open("rb").close()
        location.verify(path)
    except OSError as error:
        raise SuperfamError(f"{path}: {error.strerror}") from error


def _download(location: Location, path: Path, settings: DownloadSettings) -> None:
    source, part = location.source, path.with_name(f".{path.name}.part")
    if UNIPROT_PROTEOME.fullmatch(source):
        _uniprot_proteome(source, part, settings)
    elif NCBI_ASSEMBLY.fullmatch(source):
        _ncbi_proteins(source, part, settings)
    else:
        transfer(source, part, settings.retries)
    with _removed_if_bad(part, source), part.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
        if head.startswith(b"\x1f\x8b"):
            _unpacked_size(part)
        elif not head:
            raise SuperfamError(f"{source}: the server sent an empty file")
        elif head.lstrip().startswith((b"<", b"{")):
            raise SuperfamError(f"{source}: {foreign_format(head) or 'a message, not data'}")
        location.verify(part)
    part.replace(path)


def _uniprot_proteome(proteome: str, part: Path, settings: DownloadSettings) -> None:
    """UniProtKB holds the reference proteomes; many others are in UniParc alone."""
    api, form = settings.uniprot_api.rstrip("/"), "format=fasta&compressed=true"
    for url in (
        f"{api}/uniprotkb/stream?query=proteome%3A{proteome}&{form}",
        f"{api}/uniparc/proteome/{proteome}/stream?{form}",
    ):
        part.unlink(missing_ok=True)  # a stream is made afresh for each request
        transfer(url, part, settings.retries)
        with _removed_if_bad(part, proteome):
            if _unpacked_size(part):
                return
    part.unlink()
    raise SuperfamError(f"{proteome}: UniProt has no proteins under this proteome id")


def _ncbi_proteins(assembly: str, part: Path, settings: DownloadSettings) -> None:
    api, package = settings.ncbi_api.rstrip("/"), part.with_suffix(".zip")
    url = f"{api}/genome/accession/{assembly}/download?include_annotation_type=PROT_FASTA"
    transfer(url, package, settings.retries)
    with _removed_if_bad(package, assembly), zipfile.ZipFile(package) as archive:
        members = [name for name in archive.namelist() if name.endswith("/protein.faa")]
        if not members:
            raise SuperfamError(
                f"{assembly}: NCBI has no annotated proteins for this assembly; give the address "
                "of its DNA instead"
            )
        with archive.open(members[0]) as proteins, part.open("wb") as stream:
            shutil.copyfileobj(proteins, stream)
    package.unlink()


def _unpacked_size(path: Path) -> int:
    """Reading to the end checks the archive, which a server may have cut short unannounced."""
    with gzip.open(path) as stream:
        return sum(map(len, iter(lambda: stream.read(1 << 20), b"")))


@contextmanager
def _removed_if_bad(path: Path, source: str) -> Iterator[None]:
    try:
        yield
    except SuperfamError:
        path.unlink()
        raise
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as error:
        path.unlink()
        raise SuperfamError(
            f"{source}: the download is truncated or damaged; the next run will try again"
        ) from error


@contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """Runs with different outputs may share the cache."""
    with lock.open("a") as stream:
        with suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(stream, fcntl.LOCK_EX)
        yield
