"""A check on the data itself, for errors too near the fit for any residual to reveal."""

import numpy as np

from robust_fe.errors import counted, listed
from robust_fe.results.checks.fit import CheckedFit, Finding, finding
from robust_fe.results.suspects import find_suspects
from robust_fe.results.suspects.series import Marks

# Ours. Frozen rows shrink a slope by about their share, so fewer than this change no conclusion.
FROZEN_SHARE = 0.01


def suspect_values(fit: CheckedFit) -> Finding:
    """The number of rows that look like missing-value codes or frozen values."""
    found = find_suspects(fit.sample)
    count, signs = int(found.rows.sum()), []
    if found.codes:
        signs.append(f"{_where(found.codes)} what looks like a code for 'missing'.")
    if found.frozen:
        signs.append(f"{_where(found.frozen)} a value that looks carried forward.")
    advice = (
        f"{' '.join(signs)} No fit can be relied on to reject such rows. Look them up in your "
        "source: outliers() marks them in its column suspect_value. Unless they were measured, "
        "drop them and fit again."
    )
    all_clear = "No value looks like a missing-value code or a frozen one."
    if count:
        all_clear = f"{' '.join(signs)} That is too few to matter; outliers() lists them."
    return finding(count, found.codes or count >= FROZEN_SHARE * found.n_rows, advice, all_clear)


def _where(marks: Marks) -> str:
    count = int(np.any(list(marks.values()), axis=0).sum())
    return f"{counted(count, 'row')} of {listed(marks)} {'holds' if count == 1 else 'hold'}"
