"""InterProScan's tab-separated format."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from superfam._core.summary_tables import genome_path
from superfam._export.fields import accession_of, dashed_line
from superfam._export.selection import Selection


def lines(selection: Selection) -> Iterator[str]:
    selection.warn_of_shared_ids()
    for genome in selection.genomes:
        date = _date_of_run(genome_path(selection.results, genome, "domains"))
        for protein, domain in Selection(selection.results, [genome]).domains():
            yield dashed_line(
                protein["protein_id"],
                protein["md5"],
                protein["length"],
                "SUPERFAMILY",
                accession_of(domain),
                domain["superfamily_name"],
                domain["start"],
                domain["end"],
                f"{domain['evalue']:.2E}",
                "T",
                date,
                None,  # the InterPro entry and its name
                None,
            )


def _date_of_run(domains: Path) -> str:
    """The tables hold no time, so that the same inputs give the same bytes."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    seconds = int(fixed) if fixed.isdecimal() and len(fixed) < 12 else domains.stat().st_mtime
    return time.strftime("%d-%m-%Y", time.gmtime(seconds))
