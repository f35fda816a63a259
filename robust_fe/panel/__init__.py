"""From a user's data frame to a checked panel of arrays."""
