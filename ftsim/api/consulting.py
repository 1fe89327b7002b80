"""What a strategy would start in the situation that a scenario has led to."""

from __future__ import annotations

import os
from functools import lru_cache
from typing import NamedTuple

from ftsim.api import saved_strategy
from ftsim.api.strategy import Strategy
from ftsim.dynamics.scenario.options import possible_starts, situation_of
from ftsim.dynamics.scenario.player import Scene, is_natural
from ftsim.dynamics.scenario.rig import Rig
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.table import Table
from ftsim.model.model import Model
from ftsim.support import files
from ftsim.support.errors import ModelError, Place

_UNCOVERED = (
    "The strategy does not cover this situation, which the model cannot reach by itself. It gives no advice."
)
_MAYBE_UNCOVERED = (
    "The saved strategy lists no start for this situation. It may wait here, or not cover it, since a step did what "
    "the model cannot do by itself."
)
_HORIZON = "The strategy is for a limited time. Its advice holds while all of that time is left."


class Counsel(NamedTuple):
    starts: list[str]
    notes: list[str]


def consult(strategy: Strategy | files.PathLike, rig: Rig, scenes: list[Scene]) -> Counsel:
    rig.model.require_choices()
    assert rig.problem
    table, state = _table(strategy, rig.model), scenes[-1].state
    notes = [_HORIZON] if isinstance(strategy, Strategy) and strategy._for_now_only else []
    if not possible_starts(rig, state):
        return Counsel([], notes)
    values = situation_of(rig, state)
    columns = saved_strategy.columns_of(rig.problem, table.problem.slots)
    situation = [0 if column is None else values[column] for column in columns]
    starts = table.all_starts(situation)
    if isinstance(table, Playbook):  # it is defined in every state
        return Counsel(starts, notes)
    if isinstance(strategy, Strategy):
        is_covered = (starts and is_natural(scenes)) or strategy._covers(situation)
        return Counsel(starts, notes) if is_covered else Counsel([], [_UNCOVERED])
    return Counsel(starts, [] if starts or is_natural(scenes) else [_MAYBE_UNCOVERED])


def _table(strategy: Strategy | files.PathLike, model: Model) -> Table | Playbook:
    if not isinstance(strategy, Strategy):
        return _saved(os.fspath(strategy), _stamp(strategy), model)
    own = strategy.table.problem.model
    if own is not model and saved_strategy.fingerprint(own) != saved_strategy.fingerprint(model):
        cause = "this strategy was made for another model, or other parameters"
        raise ModelError(cause, Place(model.source), "Run `ftsim optimize` again.")
    return strategy.table


def _stamp(path: files.PathLike) -> tuple[int, ...]:
    """It changes with the file. Reading will say what is wrong with one that has none."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return ()
    return found.st_ino, found.st_mtime_ns, found.st_size


@lru_cache(maxsize=1)
def _saved(path: str, stamp: tuple[int, ...], model: Model) -> Table | Playbook:
    return saved_strategy.read(path, model)
