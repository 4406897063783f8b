"""One address to one file, picking up where an earlier try, or an earlier run, stopped."""

import logging
import re
import ssl
import time
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urlsplit
from urllib.request import Request, urlopen

from superfam import __version__
from superfam._core.errors import SuperfamError
from superfam._core.progress import Progress

logger = logging.getLogger("superfam")

_TIMEOUT_SECONDS = 120
_LONGEST_WAIT_SECONDS = 120
_CHUNK_BYTES = 1 << 20
_WORTH_RETRYING = {408, 425, 429, 500, 502, 503, 504}


class _Setback(Exception):
    """A failure that another try may get past."""

    def __init__(self, cause: object, wait: float = 0) -> None:
        super().__init__(str(cause))
        self.wait = wait


def transfer(url: str, part: Path, retries: int) -> None:
    """Complete `part`. Only tries that get no further than all before count against `retries`."""
    failures, furthest = 0, _size(part)
    while True:
        try:
            _continue(url, part)
        except _Setback as setback:
            if _size(part) > furthest:
                failures, furthest = 0, _size(part)
            if failures >= retries:
                raise SuperfamError(
                    f"{url}: {setback}; gave up, and the next run will try again"
                ) from setback
            wait = min(max(2**failures, setback.wait), _LONGEST_WAIT_SECONDS)
            logger.warning("warning: %s: %s; trying again in %d s", url, setback, wait)
            time.sleep(wait)
            failures += 1
        else:
            _version_file(part).unlink(missing_ok=True)
            return


def _continue(url: str, part: Path) -> None:
    headers = {"User-Agent": f"superfam/{__version__}"}
    # Without the server's mark of the file's version, halves of two releases could be joined.
    version = _version_file(part).read_text() if _version_file(part).exists() else ""
    if version and _size(part):
        headers |= {"Range": f"bytes={_size(part)}-", "If-Range": version}
    with _open(url, headers, part) as reply:
        if getattr(reply, "status", None) == 206:
            span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
            if not span or int(span[1]) != _size(part):
                part.unlink(missing_ok=True)
                raise _Setback("the server sent another part than was asked for")
            total = int(span[2])
        else:
            part.write_bytes(b"")
            _version_file(part).write_text(_version_of(reply.headers))
            length = reply.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() else 0
        progress = Progress(f"downloading {url}", total - _size(part))
        with part.open("ab") as stream:
            while chunk := _read(reply):
                progress.advance(stream.write(chunk))
    if _size(part) < total:
        raise _Setback(f"the connection closed after {_size(part):,} of {total:,} bytes")


def _open(url: str, headers: dict[str, str], part: Path) -> Any:
    try:
        address = urlsplit(url)
        path, query = (quote(text, safe="%/:=&?~+!$,;'@()*[]") for text in address[2:4])
        request = Request(address._replace(path=path, query=query).geturl(), headers=headers)
        return urlopen(request, timeout=_TIMEOUT_SECONDS)
    except HTTPError as error:
        with error:
            cause = f"the server answered {error.code} {error.reason}"
            if error.code == 416:
                part.unlink(missing_ok=True)
            elif error.code not in _WORTH_RETRYING:
                raise SuperfamError(f"{url}: {cause}") from error
            wait = error.headers.get("Retry-After", "")
            raise _Setback(cause, int(wait) if wait.isdecimal() else 0) from error
    except URLError as error:
        if isinstance(error.reason, ssl.SSLCertVerificationError):
            raise SuperfamError(
                f"{url}: the server's certificate is not trusted ({error.reason.verify_message}); "
                "download the file another way and give its path"
            ) from error
        raise _Setback(error.reason) from error
    except ValueError as error:
        raise SuperfamError(f"{url}: not a valid address ({error})") from error
    except (OSError, HTTPException) as error:
        raise _Setback(error) from error


def _read(reply: Any) -> bytes:
    """Apart from the writing, so that a full disk is not taken for a bad line."""
    try:
        return bytes(reply.read1(_CHUNK_BYTES))
    except (OSError, HTTPException) as error:
        raise _Setback(f"the connection broke ({type(error).__name__})") from error


def _version_of(headers: Any) -> str:
    tag = headers.get("ETag", "")
    return str(tag if tag.startswith('"') else headers.get("Last-Modified", ""))


def _version_file(part: Path) -> Path:
    return part.with_name(f"{part.name}.version")


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0
