"""What every format's parser yields."""

from superfam._core.sequences import Locus

# Id, description, residues or bases, and where a protein is encoded. A plain tuple, because a
# sequence database makes tens of millions.
Record = tuple[str, str, bytes, Locus | None]
