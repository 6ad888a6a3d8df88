"""The report: one page on a design."""

import html

from . import _native
from ._charts import Chart
from ._files import PathLike, path_text, write
from ._problem import Problem, ProblemLike, as_problem
from ._records import Result


class Report(Result):
    """A self-contained HTML page, which shows itself in a notebook.

    Attributes
    ----------
    html : str
    charts : dict of Chart
        Every chart on the page, by a name such as ``"load-0-output"`` or ``"poles"``.
    """

    def __init__(self, problem: Problem, title: str | None = None) -> None:
        outcome = _native.report(problem._inner, {"title": title})
        super().__init__(outcome, problem.findings)
        (_, page), *charts = outcome.files
        self.html = page.decode()
        self.charts = {name: Chart(name, svg.decode()) for name, svg in charts}
        self._source = problem._path

    def save(self, path: PathLike) -> None:
        """Write the page, wholly or not at all."""
        write({path_text("path", path): self.html.encode()}, [self._source])

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        style = "width:100%;height:80vh;border:0;background:white"
        return f'<div><iframe style="{style}" srcdoc="{html.escape(self.html)}"></iframe></div>'


def report(
    problem: ProblemLike,
    path: PathLike | None = None,
    *,
    title: str | None = None,
    delta: float | None = None,
    horizon: int | None = None,
    margin: float | None = None,
) -> Report:
    """Solve a problem, and set out its responses, margins and rivals on one page.

    Parameters
    ----------
    problem : dict, path or Problem
    path : path, optional
        Where to write the page.
    title : str, optional
        Its heading.
    delta, horizon, margin : optional
        Values in place of the problem's.

    Examples
    --------
    >>> page = drro.report(drro.example("inventory"), "inventory.html")
    >>> page.charts["radius"].save("radius.svg")
    """
    result = Report(as_problem(problem, delta, horizon, margin), title)
    result._warn()
    if path is not None:
        result.save(path)
    return result
