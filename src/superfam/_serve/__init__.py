"""The local web server: the report's pages, searches, alignments and downloads."""
