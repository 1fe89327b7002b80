"""One Markov chain of all that can influence the event, with no reduction."""

from __future__ import annotations

from dataclasses import replace

from ftsim.engines.auto.engine import solve
from ftsim.engines.chains import chain_refusal
from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.plan.parts import Reductions
from ftsim.support.errors import Problem


def refusal(model: Model, query: Query) -> Problem | None:
    return chain_refusal(model, query, with_calendar=True)


def answer(model: Model, query: Query) -> Answer:
    return solve(model, replace(query, default_budget=0), Reductions.only())  # bounds only if asked for
