"""Public data: files named by an address or an accession, downloaded once."""
