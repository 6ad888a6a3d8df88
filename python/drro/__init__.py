"""LQ controllers with the least worst-case regret: designed, certified and exported.

A problem is the path of a problem file, or a dict with the same keys. One with ``sensors`` is a
regulator's, and one without is for the paper's controller. Each function does what the ``drro``
command of that name does, and its result prints as the command does.

Examples
--------
>>> import drro
>>> design = drro.synth(drro.example("inventory"))
>>> design.worst_case_regret < design.ce_regret
True
>>> controller = drro.Controller(design)
>>> controller.step([1.0, 0.0]).shape
(1,)
"""

from . import _native
from ._charts import Chart
from ._deploy import Export, Upload, export, upload
from ._document import example, examples, read_problem
from ._errors import Error, Finding, FindingWarning, InputError, SolveError, StepError
from ._fit import Fit, fit
from ._logs import Log, Replay, replay
from ._problem import Problem
from ._records import InputMargins, Margins, Matrices, Record, Result
from ._report import Report, report
from ._runtime import Controller, Innovation, Regulator
from ._simulate import Run, Simulation, Step, simulate
from ._sweep import Sweep, SweptPolicy, sweep
from ._synth import Synthesis, synth
from ._table import Inspection, Table, inspect
from ._trajectory import Trajectory
from ._verify import Verification, margins, verify

__version__: str = _native.VERSION

__all__ = [
    "Chart",
    "Controller",
    "Error",
    "Export",
    "Finding",
    "FindingWarning",
    "Fit",
    "Innovation",
    "InputError",
    "InputMargins",
    "Inspection",
    "Log",
    "Margins",
    "Matrices",
    "Problem",
    "Record",
    "Regulator",
    "Replay",
    "Report",
    "Result",
    "Run",
    "Simulation",
    "SolveError",
    "Step",
    "StepError",
    "Sweep",
    "SweptPolicy",
    "Synthesis",
    "Table",
    "Trajectory",
    "Upload",
    "Verification",
    "example",
    "examples",
    "export",
    "fit",
    "inspect",
    "margins",
    "read_problem",
    "replay",
    "report",
    "simulate",
    "sweep",
    "synth",
    "upload",
    "verify",
]
