"""The workflow, the configs and the example, which the wheel carries inside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
BUNDLE = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent.parent
