"""GFF3 on protein coordinates, with InterProScan's source, type and attribute names."""

import re
from collections.abc import Iterator

from superfam._export.fields import accession_of, segments_of
from superfam._export.selection import Selection
from superfam._read.results import Row

# The specification asks for these escapes, and forbids all others.
_RESERVED_IN_SEQID = re.compile(r"[^a-zA-Z0-9.:^*$@!+_?|-]")
_RESERVED_IN_VALUE = re.compile(r"[\x00-\x1f\x7f%;=&,]")


def lines(selection: Selection) -> Iterator[str]:
    selection.warn_of_shared_ids()
    yield "##gff-version 3"
    for protein_id, length in selection.longest_by_id():
        yield f"##sequence-region {_escaped(protein_id, _RESERVED_IN_SEQID)} 1 {length}"
    number = 0
    for protein, domains in selection.proteins():
        seqid = _escaped(protein["protein_id"], _RESERVED_IN_SEQID)
        for domain in domains:
            number += 1
            attributes = _attributes(f"match${number}", domain)
            for start, end in segments_of(domain):
                place = f"{seqid}\tSUPERFAMILY\tprotein_match\t{start}\t{end}"
                yield f"{place}\t{domain['evalue']:.2e}\t.\t.\t{attributes}"
        if domains:
            yield "###"  # lets a reader forget the features so far


def _attributes(feature_id: str, domain: Row) -> str:
    copied = ("superfamily", "family", "model_id", "genome", "record")
    located = ("contig", "strand", "genome_start", "genome_end")
    values = {
        "ID": feature_id,
        "Name": accession_of(domain),
        "signature_desc": domain["superfamily_name"],
        "status": "T",
        **{column: domain[column] for column in (*copied, *located)},
    }
    return ";".join(
        f"{key}={_escaped(str(value), _RESERVED_IN_VALUE)}"
        for key, value in values.items()
        if str(value or "").strip()
    )


def _escaped(text: str, reserved: re.Pattern[str]) -> str:
    return reserved.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), text)
