"""Tell a sequence file's format, and DNA from protein, by content."""

import itertools
import re
from collections.abc import Iterator

from superfam._core.errors import SuperfamError
from superfam._read.text import BLOCK_BYTES, Source, decode, name_of, read_blocks

# Below this length, a run of A, C, G and T may well be a peptide.
_SHORTEST_SURE_DNA = 30
_AMBIGUOUS_BASES = b"RYKMSWBDHVX"

_COMMENTS = re.compile(rb"(?:\s|\xc2?\xa0|[;#](?! ?STOCKHOLM|#gff).*)*+")
_FORMATS = {
    "pir": rb">[PF]1;",
    "fasta": rb">|\Z",
    "stockholm": rb"# ?STOCKHOLM",
    "genbank": rb"LOCUS\s|GB\w+\.SEQ\s",
    "swiss": rb"ID   .*\bAA\.",
    "embl": rb"ID   ",
    "fastq": rb"@",
    "gff": rb"##gff",
    "hmm": rb"HMMER\d",
    "clustal": rb"CLUSTAL|MUSCLE",
}
_ADVICE = {
    "fastq": "FASTQ sequencing reads; assemble them, and give the contigs or proteins as FASTA",
    "gff": "a GFF annotation; give the FASTA file of its proteins or contigs",
    "hmm": "HMMER models, not sequences; `superfam import` makes a library of them",
    "stockholm": "a Stockholm alignment; give FASTA, or for a seed name this file in the "
    "alignment column of a classification table",
    "pir": "PIR format; convert it to FASTA",
    "clustal": "a Clustal alignment; save it as aligned FASTA or Stockholm",
}


def open_sequences(source: Source, accepted: tuple[str, ...]) -> tuple[str, Iterator[bytes]]:
    """The format, which is one of `accepted`, and the text from the first record on."""
    blocks = read_blocks(source)
    text = b""
    for block in blocks:
        text += block
        start = _content_start(text)
        if len(text) - start > 200 or len(text) > 16 * BLOCK_BYTES:
            break
    text = text[_content_start(text) :]
    kind = next((kind for kind, pattern in _FORMATS.items() if re.match(pattern, text)), None)
    if kind in accepted:
        return kind, itertools.chain([b"\n" + text], blocks)
    if kind is None:
        line = decode(text[:40].partition(b"\n")[0])
        cause = f"not a sequence file: it starts with {line!r}, not with a FASTA header ('>id')"
    else:
        cause = _ADVICE.get(kind, f"{kind} format cannot be used here; give FASTA")
    raise SuperfamError(f"{name_of(source)}: {cause}")


def _content_start(text: bytes) -> int:
    comments = _COMMENTS.match(text)
    return comments.end() if comments else 0


def could_be_dna(residues: bytes) -> bool:
    others = residues.translate(None, b"ACGTUN")
    if 10 * len(others) <= len(residues):
        return True
    return 10 * len(others) <= 3 * len(residues) and not others.translate(None, _AMBIGUOUS_BASES)


def is_surely_dna(residues: bytes) -> bool:
    """Neither a short peptide nor a repeat such as polyalanine is enough."""
    return (
        len(residues) >= _SHORTEST_SURE_DNA
        and could_be_dna(residues)
        and all(base in residues for base in b"ACG")
        and (b"T" in residues or b"U" in residues)
    )
