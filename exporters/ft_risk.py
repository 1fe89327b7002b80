"""Event trees, phases and substitutions that forks cannot say, as the gates that they were expanded into."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from ftsim.exporters import ft_words
from ftsim.exporters.ft_rewriting import Rewriting, statement
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import OUTCOME, Statement
from ftsim.model.elements import Negation, Quantity
from ftsim.model.model import Model
from ftsim.model.risk.outcomes import Outcome
from ftsim.support.errors import Problem, listed
from ftsim.support.graphs import reachable


def with_every_gate_substituted(model: Model) -> Model:
    """Substitutions act on whichever gate is asked for, so the file needs the outcome for each."""
    gates = (own.head.name for own in model.stated.statements if own.inputs and own.keyword != "ccf")
    return model.including(gates)


def with_gates(rewriting: Rewriting, reason: Problem) -> None:
    model, draft = rewriting.model, rewriting.draft
    rewriting.keeps_event_trees = False
    statements = _joined(
        draft.statements, {*model.outcomes.by_name, *(own.head.name for own in model.stated.statements)}
    )
    draft.statements = [own for given in statements for own in _read_at_an_instant(given, rewriting)]
    fix = "Totals such as 'A.*' and events in phases exist only as far as they are written here."
    rewriting.lose(f"{reason.cause}, so the outcomes are written as plain gates", fix, reason.place)
    _note_the_scales(rewriting)
    if model.outcomes.has_alternatives:
        note_the_alternatives(rewriting)


def note_the_alternatives(rewriting: Rewriting) -> None:
    cause = (
        "weighted alternatives are written over independent events, of which the first that is down is taken"
    )
    fix = "Probabilities are the same. A cut set has an event's chance given that no earlier one was taken, or omits the last."
    rewriting.lose(cause, fix)


def _joined(statements: list[Statement], named: set[str]) -> Iterable[Statement]:
    """An outcome takes the place of the gate that was made for it alone."""
    by_name = {own.head.name: own for own in statements}
    readers = Counter(read.name for own in statements for read in own.inputs)
    for outcome in (own for own in statements if own.keyword == OUTCOME):
        gate = outcome._replace(keyword="or")
        below = by_name[gate.inputs[0].name]
        if below.keyword in ("and", "or") and below.head.name not in named and readers[below.head.name] == 1:
            gate = gate._replace(keyword=below.keyword, inputs=below.inputs)
            del by_name[below.head.name]
        by_name[gate.head.name] = gate
    return by_name.values()


def _read_at_an_instant(gate: Statement, rewriting: Rewriting) -> Iterator[Statement]:
    """A sequence asks whether events are down now, not whether they have been. With repair, only a `not` does so."""
    model, head = rewriting.model, gate.head
    if not (model.outcomes.is_sequence(head.name) and model.has_repair) or _has_negation(model, head.name):
        yield gate
        return
    paths, up = (Reference(rewriting.unused(f"{head.name}.{part}"), head.place) for part in ("paths", "up"))
    yield gate._replace(keyword="not", inputs=(up,))
    yield statement(up, "not", paths)
    yield statement(paths, gate.keyword, *gate.inputs)


def _has_negation(model: Model, event: str) -> bool:
    below = reachable([event], lambda name: model.elements[name].inputs)
    return any(isinstance(model.elements[name], Negation) for name in below)


def _note_the_scales(rewriting: Rewriting) -> None:
    """The engines find a probability, which only an outcome knows to multiply. A note shows in every result."""
    outcomes, draft = rewriting.model.outcomes, rewriting.draft
    advice = {
        name: f"Multiply the probability by {factor} for the {'frequency' if outcomes.has_frequency(name) else 'sum'}."
        for name, outcome in outcomes.by_name.items()
        if (factor := _factor(outcome))
    }
    draft.statements = [
        own._replace(note=f"{own.note} {advice[own.head.name]}".strip()) if own.head.name in advice else own
        for own in draft.statements
    ]
    for fix in dict.fromkeys(advice.values()):
        names = listed(name for name, own in advice.items() if own == fix)
        rewriting.lose(
            f"the gates for {names} are without the frequency or the weights that they start with", fix
        )


def _factor(outcome: Outcome) -> str:
    scale = outcome.excess if outcome.frequency is None else outcome.frequency
    if isinstance(scale, Quantity) and scale.expression.names:
        return ft_words.Arithmetic(()).formula(scale.expression)
    return "" if outcome.frequency is None else ft_words.number(scale)
