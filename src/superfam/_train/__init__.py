"""A model, an alignment and a classifier from unaligned sequences."""

from superfam._train.seeds import align_family

__all__ = ["align_family"]
