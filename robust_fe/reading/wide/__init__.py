"""Tables that are reshaped to a row for each unit and period, and a column for each series."""
