"""A search for the designs and real panels on which the default does worst."""
