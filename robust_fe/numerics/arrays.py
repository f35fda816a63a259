"""The name under which released notebooks import `Panel`. The library does not use it."""

from robust_fe.panel.panel import Panel

__all__ = ["Panel"]
