"""A model's statements with its settings written in, and without what only other formats can say."""

from __future__ import annotations

from functools import reduce

from ftsim.exporters.ft_functions import RISE, filled, in_plain_arithmetic, is_built_in
from ftsim.exporters.ft_laws import with_own_laws
from ftsim.exporters.ft_rewriting import Rewriting
from ftsim.formats.expressions import Expression
from ftsim.formats.risk import Setting, instructions
from ftsim.formats.syntax import Declaration, Draft, Statement
from ftsim.formats.units import has_units, measured
from ftsim.model import units
from ftsim.model.model import Model
from ftsim.model.transients import with_transient_rules
from ftsim.support.errors import Place, listed


def rewriting_of(model: Model) -> Rewriting:
    """Open-PSA's event trees are gates at this point."""
    stated = model.stated
    source = model.expanded if stated.risk else units.in_one_unit(stated)
    declarations = [
        own._replace(value=model.formulas[own.name]) if own.keyword == "param" else own
        for own in source.declarations
    ]
    statements = with_transient_rules(source).statements
    return Rewriting(model, Draft(model.source, list(source.tops), [], declarations, statements))


def finish(rewriting: Rewriting) -> None:
    with_own_laws(rewriting)
    _write_out_built_in_laws(rewriting)
    _add_up_penalties(rewriting.draft)
    _keep_the_unit_of_time(rewriting)
    _note_what_settings_miss(rewriting)
    model = rewriting.model
    if model.tops[1:] and not (model.outcomes.by_name and rewriting.keeps_event_trees):
        cause = f"only '{model.top}' is measured by default, and no longer {listed(model.tops[1:])}"
        rewriting.lose(cause, "Ask for those with --event.")


def _note_what_settings_miss(rewriting: Rewriting) -> None:
    model = rewriting.model
    tested = (name for test in model.outcomes.tests for name in test.names)
    if fixed := [*rewriting.fixed, *tested]:
        cause = f"the file is built for the present values of {listed(fixed, len(fixed))}"
        rewriting.lose(cause, "For other values, set them in the original and export that again.")
    risk = model.outcomes.written
    steps = (step for part in (risk.parts if risk else ()) for step in instructions(part.block))
    if subjects := [step.subject.name for step in steps if isinstance(step, Setting)]:
        cause = f"paths or phases set {listed(subjects)}, so they read copies of the gates and events that this changes"
        rewriting.lose(cause, "The copies have names like 'Gate[House=true]', and do not follow an edit.")


def _values(draft: Draft) -> list[Expression]:
    values = [own.value for own in draft.declarations if own.value]
    return values + [
        value for own in draft.statements for given in own.attributes for value in given.expressions
    ]


def _write_out_built_in_laws(rewriting: Rewriting) -> None:
    draft = rewriting.draft
    if not any(is_built_in(term) for value in _values(draft) for term in value.terms):
        return

    def plain(own: Statement) -> Statement:
        attributes = (
            given.rewritten(lambda v: in_plain_arithmetic(v, own.head.name)) for given in own.attributes
        )
        return own._replace(attributes=tuple(attributes))

    draft.statements = list(map(plain, draft.statements))
    draft.declarations = [
        own._replace(value=own.value and in_plain_arithmetic(own.value, own.name))
        for own in draft.declarations
    ]
    rewriting.remarks.append(f"{RISE} is 1-exp(-x), and keeps its digits where x is small.")


def _add_up_penalties(draft: Draft) -> None:
    """Templates can give an event several, and one for each replica of an instance. A text has one for each event."""
    sizes = {own.name: own.value for own in draft.declarations if own.keyword == "index" and own.value}
    by_event: dict[object, list[Statement]] = {}
    for own in (own for own in draft.statements if own.keyword == "penalty"):
        (event,) = own.inputs
        by_event.setdefault((event.name, *(argument.terms for argument in event.arguments)), []).append(own)
    draft.statements = [own for own in draft.statements if own.keyword != "penalty"]
    for penalties in by_event.values():
        costs = [_for_all_replicas(own, sizes) for own in penalties]
        draft.add_penalty(
            penalties[0].inputs[0], reduce(lambda a, b: filled("a+b", a.place, a=a, b=b), costs)
        )


def _for_all_replicas(penalty: Statement, sizes: dict[str, Expression]) -> Expression:
    (cost,), shared = penalty.attributes[0].expressions, {own.word for own in penalty.inputs[0].arguments}
    for index in (own.word for own in penalty.head.arguments if own.word and own.word not in shared):
        cost = filled("size*cost", cost.place, size=sizes[index], cost=cost)
    return cost


def _keep_the_unit_of_time(rewriting: Rewriting) -> None:
    """A parameter stays a plain number in its own unit, so that a setting means what it meant."""
    model, draft = rewriting.model, rewriting.draft
    if model.time_unit == "years":
        fix = "Give times such as -t in years, and put no unit on any number: that would make them hours."
        rewriting.lose("the language has no years as its unit of time, so the numbers are plain", fix)
    elif model.time_unit and not any(map(has_units, _values(draft))):
        place = Place(model.source)
        hour, label = Expression((measured(1.0, "h"),), place), "Makes hours the unit of time"
        draft.declarations.append(Declaration("param", rewriting.unused("hour"), hour, place, label))
    if units.needs_conversion(stated := model.stated):
        names = [name for name, unit in stated.units.items() if unit.hours != 1 and name in model.params]
        cause = f"the numbers of {listed(names, len(names))} are in FIT or years, and are converted where they are used"
        rewriting.lose(cause, "Put no unit on them, or they are converted twice.")
