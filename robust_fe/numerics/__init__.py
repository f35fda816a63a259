"""Array-only building blocks: effects, losses, scales, searches and their compiled kernels."""
