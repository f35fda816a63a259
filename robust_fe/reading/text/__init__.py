"""Delimited text files: from bytes to columns of cells."""
