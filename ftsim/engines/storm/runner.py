"""Runs Storm in child processes, so that a crash or a hang there is an ordinary error."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ftsim.support import limits, progress
from ftsim.support.errors import LimitError, UnsupportedError

PATIENCE = 3.0  # seconds, after which rational arithmetic joins in


def run_storm(
    text: str, suffix: str, formulas: list[str], may_be_rational: bool = False
) -> tuple[int, list[float]]:
    """The number of states, and each formula's value at the start.

    Storm's iteration in floating point crawls on a stiff model, and its rational arithmetic on a large
    one. With `may_be_rational`, which needs formulas without a time, the two race.
    """
    with tempfile.TemporaryDirectory() as name, ExitStack() as children:
        folder, started = Path(name), time.monotonic()
        model = folder / f"model{suffix}"
        model.write_text(text, encoding="utf-8")
        (folder / "properties").write_text(json.dumps(formulas))
        first, second = children.enter_context(_child(model, "float")), None
        while first.poll() is None:
            waited = time.monotonic() - started
            if waited > limits.STORM_SECONDS:
                raise LimitError(
                    f"Storm did not finish in {limits.STORM_SECONDS} s", fix="Use the engine auto."
                )
            if may_be_rational and second is None and waited > PATIENCE:
                second = children.enter_context(_child(model, "rational"))
            if second is not None and second.poll() == 0:
                return _outcome(folder / "rational", 0)
            progress.report("waiting for Storm", 0)
            time.sleep(0.01)
        return _outcome(folder / "float", first.returncode)


@contextmanager
def _child(model: Path, arithmetic: str) -> Iterator[subprocess.Popen[bytes]]:
    """It writes its outcome beside the model, in a file named after the arithmetic."""
    script = Path(__file__).with_name("child.py")
    arguments = [script, model, model.with_name("properties"), model.with_name(arithmetic), arithmetic]
    quiet = subprocess.DEVNULL  # Storm logs even when all is well
    command = [sys.executable, "-P", *map(str, arguments)]
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as child:
        try:
            yield child
        finally:
            child.kill()


def _outcome(path: Path, status: int) -> tuple[int, list[float]]:
    if not path.exists():
        raise UnsupportedError(f"Storm crashed, with status {status}", fix="Use another engine.")
    outcome = json.loads(path.read_text())
    if "error" in outcome:
        raise (LimitError if outcome["memory"] else UnsupportedError)(f"Storm says: {outcome['error'][:500]}")
    return outcome["states"], outcome["values"]
