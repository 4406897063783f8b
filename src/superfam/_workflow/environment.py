"""Which superfam the jobs run."""

import json
import shlex
import sys
from importlib.metadata import PackageNotFoundError, distribution
from urllib.parse import urlsplit
from urllib.request import url2pathname

from superfam._workflow.bundle import BUNDLE


def shell_prefix(*, uses_conda: bool) -> str:
    """Makes `superfam` the one that planned the run, on the PATH or not."""
    python = "python" if uses_conda else shlex.quote(sys.executable)
    prefix = f'set -euo pipefail; superfam() {{ {python} -P -m superfam "$@"; }}; '
    return prefix.replace("{", "{{").replace("}", "}}")  # Snakemake formats it


def installed_from() -> str:
    """What to tell pip, for the same superfam in a conda environment."""
    try:
        origin = json.loads(distribution("superfam").read_text("direct_url.json") or "{}")
    except PackageNotFoundError:
        origin = {}
    if control := origin.get("vcs_info"):
        return f"{control['vcs']}+{origin['url']}@{control['commit_id']}"
    address = urlsplit(origin.get("url", BUNDLE.as_uri()))
    return url2pathname(address.path) if address.scheme == "file" else address.geturl()
