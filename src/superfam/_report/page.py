"""index.html: the styles, the scripts and the overview's data in one file."""

import hashlib
from base64 import b64encode
from pathlib import Path
from string import Template

from superfam import __version__
from superfam._report.packing import Package

_PAGES = Path(__file__).with_name("pages")


def index_page(overview: Package, *, served: bool) -> bytes:
    # Browsers refuse modules from disk, so the scripts are joined and share one scope.
    sources = [*sorted(_PAGES.glob("parts/*.js")), *sorted(_PAGES.glob("views/*.js"))]
    script = '"use strict";\n' + "\n".join(map(_text, [*sources, _PAGES / "main.js"]))
    style = _text(_PAGES / "style.css")
    # The browser itself then keeps the page from reaching any other host.
    policy = (
        f"default-src 'none'; script-src {_digest(script)} 'self' file:; "
        f"style-src {_digest(style)}; img-src data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'"
    )
    page = Template(_text(_PAGES / "index.html")).substitute(
        policy=policy,
        style=style,
        script=script,
        overview=b"".join(overview).decode(),
        mode="served" if served else "static",
        version=__version__,
    )
    return page.encode()


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _digest(inline: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(inline.encode()).digest()).decode()}'"
