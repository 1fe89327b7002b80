"""Any model as one self-contained text in ftsim's own language."""

from __future__ import annotations

import warnings
from pathlib import PurePath

from ftsim.exporters import ft_risk
from ftsim.exporters.ft_drafts import finish, rewriting_of
from ftsim.exporters.ft_forks import with_forks
from ftsim.exporters.ft_guard import first_difference
from ftsim.exporters.ft_layout import laid_out
from ftsim.exporters.ft_rewriting import Rewriting
from ftsim.exporters.request import Request, Texts
from ftsim.formats.risk import Risk
from ftsim.model.model import Model
from ftsim.support.errors import ModelWarning, Problem, UnsupportedError
from ftsim.support.version import VERSION

Written = tuple[str, list[Problem]]  # with what it has lost


def write(request: Request) -> Texts:
    text, losses = _written(request.model)
    for loss in losses:
        warnings.warn(str(loss), ModelWarning, stacklevel=3)
    return {"": text}


def _written(model: Model) -> Written:
    risk = model.stated.risk  # that of Open-PSA; the language's own forks are statements like any other
    if risk is None:
        return _checked(rewriting_of(model))
    for name, alignment in risk.alignments.items():
        return _as_gates(model, Problem(f"the language has no alignments such as '{name}'", alignment.place))
    for rule in risk.substitutions:
        return _as_gates(
            model, Problem(f"the language has no substitutions such as '{rule.name}'", rule.place)
        )
    try:
        return _as_forks(model, risk)
    except UnsupportedError as error:
        return _as_gates(model, error.problems[0])


def _as_forks(model: Model, risk: Risk) -> Written:
    rewriting = rewriting_of(model)
    with_forks(rewriting, risk)
    stretches = (stretch for first in model.outcomes.trees.values() for stretch in first.onwards())
    if any(own.chances for stretch in stretches if stretch.after[1:] for own in stretch.after):
        ft_risk.note_the_alternatives(rewriting)
    return _checked(rewriting)


def _as_gates(model: Model, reason: Problem) -> Written:
    rewriting = rewriting_of(ft_risk.with_every_gate_substituted(model))
    ft_risk.with_gates(rewriting, reason)
    return _checked(rewriting)


def _checked(rewriting: Rewriting) -> Written:
    finish(rewriting)
    model = rewriting.model
    origin = "" if model.source.startswith("<") else f" from {PurePath(model.source).name}"
    remarks = [f"Written by ftsim {VERSION}{origin}.", *rewriting.remarks, *map(_remark, rewriting.losses)]
    text = laid_out(rewriting.draft, remarks, model.outcomes.by_name)
    if difference := first_difference(rewriting, text):
        raise UnsupportedError([difference])
    return text, rewriting.losses


def _remark(loss: Problem) -> str:
    return f"{loss.cause[0].upper()}{loss.cause[1:]}. {loss.fix}"
