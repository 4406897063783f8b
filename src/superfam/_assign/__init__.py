"""From overlapping hits to domains."""
