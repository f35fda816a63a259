"""Base classes, each for a family of methods that differ only in a loss or a last step."""
