"""Finding the occurrences of a library's models in proteins."""
