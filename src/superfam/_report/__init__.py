"""The pages that show results, on disk or from the server."""

from superfam._report.writing import write_report

__all__ = ["write_report"]
