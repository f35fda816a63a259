"""Columns and labels of a user's data frame, however they are stored."""
