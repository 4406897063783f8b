"""Results in the formats that people and other tools read."""

from superfam._export.writing import FORMATS, export_results

__all__ = ["FORMATS", "export_results"]
