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
    """The engines find a probability, which only an outcome knows to multiply."""
    outcomes, spelling = rewriting.model.outcomes, ft_words.Arithmetic(())
    scaled: dict[tuple[str, str], list[str]] = {}
    for name, outcome in outcomes.by_name.items():
        scale = outcome.excess if outcome.frequency is None else outcome.frequency
        formula = scale.expression if isinstance(scale, Quantity) else None
        if outcome.frequency is not None or (formula and formula.names):
            what = "for its frequency" if outcomes.has_frequency(name) else "for its value"
            factor = spelling.formula(formula) if formula and formula.names else ft_words.number(scale)
            scaled.setdefault((factor, what), []).append(name)
    for (factor, what), names in scaled.items():
        cause = f"the file gives only the share of {listed(names, len(names))} in what starts it"
        rewriting.lose(cause, f"Multiply the probability of each by {factor} {what}.")
