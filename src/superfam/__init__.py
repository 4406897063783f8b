"""Find the SCOP structural domains in every protein of a genome."""

__version__ = "0.1.0"
