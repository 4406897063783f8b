"""The Python API, which `superfam` exports."""

from superfam._api.library import Library
from superfam._api.results import Annotation, Results, read_results

__all__ = ["Annotation", "Library", "Results", "read_results"]
