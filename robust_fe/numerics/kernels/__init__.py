"""The inner loops, compiled by numba and cached on disk.

Regressors are stored one to a row, (K, n), so that every loop runs along contiguous memory.
"""
