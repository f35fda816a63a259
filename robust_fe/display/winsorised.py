"""Where released notebooks find winsorised least squares."""

from robust_fe.sensitivity.refits import winsorised

__all__ = ["winsorised"]
