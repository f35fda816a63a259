"""Runs the Python inside a term, such as `log(x + 1)`, with the meaning that it has on paper."""
