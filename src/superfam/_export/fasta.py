"""Each domain's own residues, without the domains inserted in it."""

from collections.abc import Iterator

from superfam._export.fields import in_one_line, segments_of
from superfam._export.selection import Selection

_LINE_RESIDUES = 60


def lines(selection: Selection) -> Iterator[str]:
    for _, domain in selection.domains():
        yield in_one_line(
            ">{protein_id}/{segments} {superfamily} {superfamily_name} "
            "genome={genome} record={record} evalue={evalue:.2e}".format_map(domain)
        )
        stretch, first = domain["alignment"].replace("-", "").upper(), domain["start"]
        residues = "".join(
            stretch[start - first : end - first + 1] for start, end in segments_of(domain)
        )
        for offset in range(0, len(residues), _LINE_RESIDUES):
            yield residues[offset : offset + _LINE_RESIDUES]
