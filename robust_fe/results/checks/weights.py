"""A check on the user's weights."""

from robust_fe.results.checks.fit import CheckedFit, Finding, finding

# Ours, from lognormal weights. The default kept its precision under 5% of gross errors at about 20
# effective units, and lost it at 10. The American states count as about 22 by their populations.
FEWEST_UNITS = 15
# Of the within-unit variation that equal weights would leave. Below it, Tukey's scale collapsed.
LEAST_WITHIN = 0.75


def uneven_weights(fit: CheckedFit) -> Finding | None:
    """Kish's effective number of units. What a robust fit resists is a share of the weight."""
    panel = fit.panel
    if panel.case_weights is None or not fit.estimator.is_robust:
        return None
    shares = panel.unit_totals / panel.total_weight
    count = float(1 / (shares @ shares))
    remedy = "Compare with the unweighted fit, and its outliers()."
    if panel.within_df / panel.total_weight < LEAST_WITHIN * (1 - panel.n_units / panel.n_rows):
        advice = (
            "The weights differ so much within units that single rows set their units' effects, "
            f"whether they are right or wrong. A robust fit cannot protect against that. {remedy}"
        )
        return Finding(count, True, advice)
    advice = (
        f"The weights are so uneven that the {panel.n_units:,} units count as about {count:.0f}. "
        f"A few bad rows in a heavy unit can then break a robust fit. {remedy}"
    )
    flagged = count < min(FEWEST_UNITS, panel.n_units / 2)
    return finding(count, flagged, advice, "No few rows hold much of the weight.")
