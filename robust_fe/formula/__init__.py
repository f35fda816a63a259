"""From a formula and a data frame to the response and the design matrix."""
