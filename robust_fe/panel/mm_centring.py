"""Removing the effects by MM locations, which resist outliers as medians do but vary less."""

from robust_fe.numerics.kernels.mm_locations import centre_by_mm_locations
from robust_fe.numerics.s_estimate import EFFICIENT_C, HALF_BREAKDOWN_C
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import median_centred
from robust_fe.panel.panel import Panel


def mm_centred(panel: Panel, values: Floats) -> Floats:
    """`values`, (n,), less each unit's bisquare MM location, found from its median."""
    centred = median_centred(panel, values)
    centre_by_mm_locations(centred, panel.bounds, HALF_BREAKDOWN_C, EFFICIENT_C)
    return centred
