"""Whether it makes sense to advise taking logs of the response."""

import re

from robust_fe.panel.sample import Sample

# As a call, or as the start of a word in a name: log(y), np.log1p(y), ln_y, wage_log, realLogWage.
_LOGGED = re.compile(r"(?<![A-Za-z])(?i:log|ln|a(rc)?sinh|ihs)|Log|Ln")
# The logarithm of 10^17, which is beyond any economy's output. It tells lwage from loans.
LARGEST_LOG = 40.0


def can_take_logs(sample: Sample) -> bool:
    """Whether the response is positive, and does not look logged already. In doubt, no."""
    y = sample.panel.y
    if y.min() <= 0 or _LOGGED.search(sample.response):
        return False
    side = sample.recipe.description.response
    if not any(name.lower().startswith("l") for name in side.columns):
        return True
    return bool(side.bare_columns) and float(y.max()) > LARGEST_LOG
