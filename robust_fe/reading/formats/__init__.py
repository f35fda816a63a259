"""Formats other than text: spreadsheets, Stata, Parquet and Feather."""
