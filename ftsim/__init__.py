"""Fault trees: static, parametric, dynamic and repairable.

The names in `__all__` are the public interface. Submodules are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from ftsim.support.errors import FtsimError, LimitError, ModelError, ModelWarning, UnsupportedError
from ftsim.support.version import VERSION

if TYPE_CHECKING:
    from ftsim.api.analyze import analyze
    from ftsim.api.cutsets import cutsets
    from ftsim.api.export import export
    from ftsim.api.importance import importance
    from ftsim.api.info import info
    from ftsim.api.load import load, loads
    from ftsim.api.optimize import optimize
    from ftsim.api.results import Estimate, Result
    from ftsim.api.simulate import simulate
    from ftsim.api.strategy import Strategy
    from ftsim.api.sweep import sweep
    from ftsim.api.sweeping.table import Sweep
    from ftsim.api.tune import tune
    from ftsim.api.uncertainty import uncertainty
    from ftsim.api.what_if import what_if
    from ftsim.cases import bundled_cases, copy_cases
    from ftsim.model.builder import ModelBuilder
    from ftsim.model.model import Model
    from ftsim.validation.crosscheck import crosscheck
    from ftsim.validation.record import record
    from ftsim.validation.validate import validate
    from ftsim.views.edit import edit
    from ftsim.views.plot import plot
    from ftsim.views.report import Report, report

__version__ = VERSION

# Imported on first use, so that `ftsim --help` does not wait for numpy.
_HOMES = {
    "Estimate": "api.results",
    "Model": "model.model",
    "ModelBuilder": "model.builder",
    "Report": "views.report",
    "Result": "api.results",
    "Strategy": "api.strategy",
    "Sweep": "api.sweeping.table",
    "analyze": "api.analyze",
    "bundled_cases": "cases",
    "copy_cases": "cases",
    "crosscheck": "validation.crosscheck",
    "cutsets": "api.cutsets",
    "edit": "views.edit",
    "export": "api.export",
    "importance": "api.importance",
    "info": "api.info",
    "load": "api.load",
    "loads": "api.load",
    "optimize": "api.optimize",
    "plot": "views.plot",
    "record": "validation.record",
    "report": "views.report",
    "simulate": "api.simulate",
    "sweep": "api.sweep",
    "tune": "api.tune",
    "uncertainty": "api.uncertainty",
    "validate": "validation.validate",
    "what_if": "api.what_if",
}

__all__ = [
    "Estimate",
    "FtsimError",
    "LimitError",
    "Model",
    "ModelBuilder",
    "ModelError",
    "ModelWarning",
    "Report",
    "Result",
    "Strategy",
    "Sweep",
    "UnsupportedError",
    "analyze",
    "bundled_cases",
    "copy_cases",
    "crosscheck",
    "cutsets",
    "edit",
    "export",
    "importance",
    "info",
    "load",
    "loads",
    "optimize",
    "plot",
    "record",
    "report",
    "simulate",
    "sweep",
    "tune",
    "uncertainty",
    "validate",
    "what_if",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ftsim' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ftsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
