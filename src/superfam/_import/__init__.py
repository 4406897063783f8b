"""Libraries from models that other tools built."""

from superfam._import.importing import import_library

__all__ = ["import_library"]
