"""The examples in the docstrings and in the manual run, and print what they show."""

import doctest
import importlib
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import drro

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "python.md"
MODULES = [f"drro.{module.name}" for module in pkgutil.iter_modules(drro.__path__)]


@pytest.mark.parametrize("name", ["drro", *MODULES])
def test_docstrings(name):
    module = importlib.import_module(name)
    assert doctest.testmod(module, extraglobs={"drro": drro, "np": np}).failed == 0


def test_the_manual():
    # A blank line ends an example's output, where Markdown has a fence.
    text = MANUAL.read_text(encoding="utf-8").replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, MANUAL.name, str(MANUAL), 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert results.attempted > 0
    assert results.failed == 0


def test_everything_public_has_a_docstring():
    assert [name for name in drro.__all__ if not getattr(drro, name).__doc__] == []
