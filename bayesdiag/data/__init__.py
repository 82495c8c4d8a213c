"""Samples, counts, the file reader and the bundled examples."""
