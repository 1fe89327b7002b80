"""The engine `storm`: Storm checks the exported file."""

from __future__ import annotations

import importlib.util
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ftsim import limits, progress
from ftsim.engines.query import Answer, Query
from ftsim.engines.splitting import by_modules
from ftsim.engines.strategy.problem import Problem
from ftsim.errors import LimitError, UnsupportedError
from ftsim.exporters import drn, prism
from ftsim.exporters.commands import program_of
from ftsim.exporters.request import Request, number
from ftsim.model.model import Model
from ftsim.names import FREQUENCY, MTTF, STEADY
from ftsim.results import Estimate, Result

PRECISION = 1e-6  # Storm's own: relative, and on a Markov automaton also absolute

_LABEL = re.compile(r'(?<!\{)"([^"]+)"(?!\})')


def require_storm() -> None:
    if importlib.util.find_spec("stormpy") is None:
        fix = "Run: pip install stormpy (Linux and macOS; on Windows, use WSL). All other engines work without it."
        raise UnsupportedError("the storm engine needs stormpy, which is not installed", fix=fix)


def storm(model: Model, query: Query) -> Answer:
    require_storm()
    if query.measure == FREQUENCY:
        raise UnsupportedError("the engine storm does not give the failure frequency")
    return by_modules(model, query, _whole)


def _whole(model: Model, query: Query) -> Answer:
    request = Request(model, query.event, max_states=query.max_states)
    program = program_of(request)
    if query.measure == MTTF or query.measure == STEADY:
        formulas = ['T{}=? [F "failed"]' if query.measure == MTTF else 'LRA{}=? ["failed"]']
    else:
        bounds = (f"<={t}" if query.passage or t == "0.0" else f"[{t},{t}]" for t in map(number, query.times))
        formulas = [f'P{{}}=? [F{bound} "failed"]' for bound in bounds]
    if program.kind == "ctmc":
        states, values = run_storm(
            prism.text(program), ".prism", [formula.format("") for formula in formulas]
        )
        return Answer(np.array(values), np.array(values), states, details={"rel_precision": PRECISION})
    both = [formula.format(sense) for sense in ("min", "max") for formula in formulas]
    states, values = run_storm(drn.write(request)[""], ".drn", both)
    low, high = np.sort(np.reshape(values, (2, -1)), axis=0)
    details = {"rel_precision": PRECISION, "abs_precision": PRECISION}
    return Answer(low if program.undecided else high, high, states, program.undecided, details=details)


def least_cost(model: Model, max_states: int) -> tuple[int, float]:
    require_storm()
    Problem(model, lumped=False)  # which refuses a model without options
    states, (value,) = run_storm(
        prism.text(program_of(Request(model, model.top, max_states=max_states))), ".prism", [prism.LEAST_COST]
    )
    return states, value


def check_properties(model: Model, formulas: list[str], event: str, max_states: int) -> Result:
    """Each label in a formula is the name of an event, or "failed" for `event`."""
    require_storm()
    named = {
        name: model.event(name)
        for text in formulas
        for name in _LABEL.findall(text)
        if name not in ("failed", "init")
    }
    request = Request(model, event, tuple(named.values()), max_states=max_states)
    program = program_of(request)
    labelled = [
        _LABEL.sub(lambda match: f'"{program.label_of.get(named.get(match[1], ""), match[1])}"', f)
        for f in formulas
    ]
    file = (prism.text(program), ".prism") if program.kind == "ctmc" else (drn.write(request)[""], ".drn")
    states, values = run_storm(*file, labelled)
    if len(values) != len(formulas):
        raise UnsupportedError("each property must be one formula", fix="Repeat --property for more.")
    estimates = (
        Estimate(event, text, None, value, value, value) for text, value in zip(formulas, values, strict=True)
    )
    return Result("storm", states, tuple(estimates), details={"rel_precision": PRECISION})


def run_storm(text: str, suffix: str, formulas: list[str]) -> tuple[int, list[float]]:
    """The number of states, and each formula's value at the start."""
    with tempfile.TemporaryDirectory() as folder:
        model, properties, result = (
            Path(folder, name) for name in (f"model{suffix}", "properties", "result")
        )
        model.write_text(text, encoding="utf-8")
        properties.write_text(json.dumps(formulas))
        status = _run_child(str(model), str(properties), str(result))
        if not result.exists():
            raise UnsupportedError(f"Storm crashed, with status {status}", fix="Use another engine.")
        outcome = json.loads(result.read_text())
    if "error" in outcome:
        raise (LimitError if outcome["memory"] else UnsupportedError)(f"Storm says: {outcome['error'][:500]}")
    return outcome["states"], outcome["values"]


def _run_child(*arguments: str) -> int:
    script, deadline = Path(__file__).with_name("storm_child.py"), time.monotonic() + limits.STORM_SECONDS
    quiet = subprocess.DEVNULL  # Storm logs even when all is well
    with subprocess.Popen(
        [sys.executable, "-P", script, *arguments], stdin=quiet, stdout=quiet, stderr=quiet
    ) as child:
        try:
            while child.poll() is None:
                if time.monotonic() > deadline:
                    raise LimitError(
                        f"Storm did not finish in {limits.STORM_SECONDS} s", fix="Use the engine auto."
                    )
                progress.report("waiting for Storm", 0)
                time.sleep(0.01)
        finally:
            child.kill()
    return child.returncode
