"""The table of genomes, and comparisons across them."""

from superfam._summary.census import is_hypothetical
from superfam._summary.writing import write_summaries

__all__ = ["is_hypothetical", "write_summaries"]
