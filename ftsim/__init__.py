"""Fault trees: static, parametric, dynamic and repairable.

The names in `__all__` are the public interface. Submodules are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ftsim.errors import FtsimError, LimitError, ModelError, ModelWarning, UnsupportedError

if TYPE_CHECKING:
    from ftsim.analysis import analyze
    from ftsim.cases import bundled_cases, copy_cases
    from ftsim.exporters.export import export
    from ftsim.model.builder import ModelBuilder
    from ftsim.model.loading import load, loads
    from ftsim.model.model import Model
    from ftsim.optimization import optimize
    from ftsim.qualitative import cutsets
    from ftsim.reporting.plots import plot
    from ftsim.reporting.report import Report, report
    from ftsim.results import Estimate, Result
    from ftsim.sampling import uncertainty
    from ftsim.sensitivity import importance
    from ftsim.simulation import simulate
    from ftsim.strategies import Strategy
    from ftsim.summary import info
    from ftsim.sweeping.sweep import sweep
    from ftsim.sweeping.table import Sweep
    from ftsim.validation.crosscheck import crosscheck
    from ftsim.validation.record import record
    from ftsim.validation.validate import validate

__version__ = "1.0.0"

# Imported on first use, so that `ftsim --help` does not wait for numpy.
_HOMES = {
    "Estimate": "results",
    "Model": "model.model",
    "ModelBuilder": "model.builder",
    "Report": "reporting.report",
    "Result": "results",
    "Strategy": "strategies",
    "Sweep": "sweeping.table",
    "analyze": "analysis",
    "bundled_cases": "cases",
    "copy_cases": "cases",
    "crosscheck": "validation.crosscheck",
    "cutsets": "qualitative",
    "export": "exporters.export",
    "importance": "sensitivity",
    "info": "summary",
    "load": "model.loading",
    "loads": "model.loading",
    "optimize": "optimization",
    "plot": "reporting.plots",
    "record": "validation.record",
    "report": "reporting.report",
    "simulate": "simulation",
    "sweep": "sweeping.sweep",
    "uncertainty": "sampling",
    "validate": "validation.validate",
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
    "uncertainty",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ftsim' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ftsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
