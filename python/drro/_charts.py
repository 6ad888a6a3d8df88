"""Charts, and how a result looks in a notebook."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from . import _native
from ._arrays import Array
from ._errors import Finding
from ._files import PathLike, path_text, write

# About one for each pixel of a chart's width.
STRETCHES = 400


@dataclass(frozen=True)
class Chart:
    """A chart, which shows itself in a notebook.

    Attributes
    ----------
    name : str
    svg : str
        A whole SVG document.
    """

    name: str
    svg: str = field(repr=False)

    def save(self, path: PathLike) -> None:
        """Write the chart as an SVG file."""
        write({path_text("path", path): self.svg.encode()})

    def _repr_svg_(self) -> str:
        return self.svg


def line_chart(name: str, axes: tuple[str, str], x: Array, lines: Mapping[str, Array]) -> Chart:
    """Draw each line against x. Those labelled with a policy have its colour."""
    points = [(label, _thinned(x, y)) for label, y in lines.items()]
    return Chart(name, _native.plot(*axes, points))


def _thinned(x: Array, y: Array) -> list[tuple[float, float]]:
    """The least and the largest point of each stretch, so that no peak is lost."""
    known = np.flatnonzero(np.isfinite(y))
    if known.size > 2 * STRETCHES:
        stretches = np.array_split(known, STRETCHES)
        extremes = [part[[y[part].argmin(), y[part].argmax()]] for part in stretches]
        known = np.unique(np.concatenate([known[[0, -1]], *extremes]))
    return list(zip(x[known].tolist(), y[known].tolist(), strict=True))


def notebook_html(text: str, findings: Iterable[Finding], charts: Iterable[Chart]) -> str:
    """What the command prints, then the findings, then the charts side by side."""
    notes = "".join(f"<p>{html.escape(str(finding))}</p>" for finding in findings)
    figures = "".join(
        f'<figure style="width:440px;margin:4px">{chart.svg}'
        f"<figcaption>{html.escape(chart.name)}</figcaption></figure>"
        for chart in charts
    )
    gallery = f'<div style="display:flex;flex-wrap:wrap">{figures}</div>'
    return f"<pre>{html.escape(text)}</pre>{notes}{gallery}"
