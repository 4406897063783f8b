"""Checking models against the classification, and putting the library together."""
