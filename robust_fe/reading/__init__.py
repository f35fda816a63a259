"""From a user's file to a data frame.

`read.py` drives it: `source` unpacks the file, `text` or `formats` cuts it into columns, `wide`
reshapes a table with a column for each period, and `cells` finds the header and the types.
"""
