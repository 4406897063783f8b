"""Classified seed domains: read, named and thinned."""
