"""SUPERFAMILY's assignment file."""

from collections.abc import Iterator

from superfam._export.fields import dashed_line
from superfam._export.selection import Selection


def lines(selection: Selection) -> Iterator[str]:
    selection.warn_of_shared_ids()
    for protein, domains in selection.proteins():
        if not domains:
            yield dashed_line(protein["protein_id"], *[None] * 8)
        for domain in sorted(domains, key=lambda domain: domain["evalue"]):
            family_evalue = domain["family_evalue"]
            yield dashed_line(
                protein["protein_id"],
                domain["model_id"],
                domain["segments"],
                f"{domain['evalue']:.2e}",
                domain["model_start"],
                domain["alignment"],
                None if family_evalue is None else f"{family_evalue:.2e}",
                domain["closest_seed_sunid"] or domain["closest_seed"],
                domain["family_sunid"] or domain["family"],
            )
