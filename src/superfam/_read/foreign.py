"""Name the files that people give by mistake, so that the message says what to do."""

import re

_SAVE = "save it as plain text"
_UNPACK = "unpack it first"
_TEXT_START = rb"(?:\xef\xbb\xbf)?\s*"

_SIGNATURES = (
    (rb"(?s)PK\x03\x04.*word/", f"a Word document; {_SAVE}"),
    (rb"(?s)PK\x03\x04.*xl/", "an Excel workbook; save it as CSV or tab-separated text"),
    (rb"(?s)PK\x03\x04.*(?:Content_Types|_rels/|mimetype)", f"a Word or Excel file; {_SAVE}"),
    (rb"PK\x03\x04", f"a zip archive, or a Word or Excel file; {_UNPACK} or {_SAVE}"),
    (rb"\xd0\xcf\x11\xe0", f"a Word or Excel file; {_SAVE}"),
    (rb"\{\\rtf", f"a rich text (RTF) document, as Word and TextEdit write; {_SAVE}"),
    (rb"%PDF-", f"a PDF document; {_SAVE}"),
    (rb"(?s).{257}ustar[\0 ][0 ]", f"a tar archive; {_UNPACK}"),
    (rb"7z\xbc\xaf|Rar!\x1a", f"a 7-Zip or RAR archive; {_UNPACK}"),
    (rb"PAR1\x15", "a Parquet table, not text"),
    (rb"BAM\x01|CRAM[\x01-\x04]", "sequencing reads (BAM or CRAM); assemble them first"),
    (
        _TEXT_START + rb"(?i:<(?:!doctype|!--|\?xml|html|head|body|title|h1|meta|error)\b|<!--)",
        "an HTML or XML page, perhaps the error page of a failed download; fetch the file again",
    ),
    (_TEXT_START + rb"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"),
    (rb"[^\0]*\0", "binary data, not text"),
)


def foreign_format(head: bytes) -> str | None:
    """Say what a file that starts with `head` is, if it is nothing that any reader takes."""
    return next((kind for pattern, kind in _SIGNATURES if re.match(pattern, head)), None)
