"""A slider over pictures that were computed beforehand, so that it needs no server."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from io import BytesIO

import matplotlib.pyplot as plt
from IPython.display import HTML
from matplotlib.figure import Figure

_SLIDE = (
    "this.closest('.explorer').querySelectorAll('figure').forEach((frame, place) => {"
    " frame.hidden = place != this.value;"
    " if (!frame.hidden) this.setAttribute('aria-valuetext', frame.dataset.value); })"
)
_RESET = (
    "const slider = this.parentNode.querySelector('input');"
    " slider.value = slider.defaultValue; slider.dispatchEvent(new Event('input'))"
)


def explorer(label: str, frames: Iterable[tuple[str, Figure, str]], start: int = 0) -> HTML:
    """Each frame is the slider's value in words, its picture, and what the picture shows."""
    parts, at_first = [], ""
    for place, (value, figure, reading) in enumerate(frames):
        figure.savefig(picture := BytesIO(), format="webp", dpi=130)
        plt.close(figure)
        if place == start:
            at_first = value
        parts.append(
            f'<figure data-value="{escape(value)}"{"" if place == start else " hidden"}>'
            f'<img alt="{escape(f"Chart for {value}. {reading}")}" style="max-width:100%" '
            f'src="data:image/webp;base64,{b64encode(picture.getvalue()).decode()}">'
            f"<figcaption><b>{escape(value)}.</b> {escape(reading)}</figcaption></figure>"
        )
    # Without autocomplete="off", Back would restore the slider's place and not its picture.
    return HTML(
        '<div class="explorer">'
        '<div class="explorer-controls" style="display:flex;column-gap:1em;align-items:end">'
        f'<label style="flex:1">{escape(label)}'
        f'<input type="range" min="0" max="{len(parts) - 1}" value="{start}" autocomplete="off" '
        f'aria-valuetext="{escape(at_first)}" style="display:block;width:100%" '
        f'oninput="{escape(_SLIDE)}"></label>'
        f'<button type="button" onclick="{escape(_RESET)}">Reset</button></div>'
        f"{''.join(parts)}</div>"
    )
