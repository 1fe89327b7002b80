"""The event trees of the model language: from `initiator`, `fork` and `sequence` statements to a `Risk`."""

from __future__ import annotations

from dataclasses import replace

from ftsim.formats.expressions import Call, Expression
from ftsim.formats.reference import Reference
from ftsim.formats.risk import (
    BRANCH,
    SEQUENCE,
    Block,
    EventTree,
    Fork,
    Formula,
    Initiator,
    Jump,
    Named,
    Risk,
    Total,
)
from ftsim.formats.syntax import BROKEN, NOWHERE, Draft, Statement
from ftsim.model.attributes import Attributes
from ftsim.model.elements import replica_name
from ftsim.support.errors import Problem, suggest
from ftsim.support.graphs import postorder, reachable

_FORMS = {
    "initiator": "initiator frequency=0.1 then=FORK",
    "fork": "fork EVENT up=NEXT down=NEXT",
    "sequence": "sequence",
}
_ATTRIBUTES = {"initiator": ("then", "frequency"), "fork": ("up", "down"), "sequence": ()}
_INPUTS = {"initiator": (0, 1), "fork": (1,), "sequence": (0,)}


def with_event_trees(draft: Draft) -> Draft:
    if not any(statement.keyword in _FORMS for statement in draft.statements):
        return draft
    return _Reader(draft).draft


def column_of(event: Reference) -> str:
    """`Pump(1)` or `Pump(k+1)`, as it was written."""
    return replica_name(event.name, tuple(map(_text, event.arguments)))


def _text(number: Expression) -> str:
    stack: list[str] = []
    for term in number.terms:
        if not isinstance(term, Call):
            stack.append(str(term).removesuffix(".0"))
        elif term.arity == 2 and not term.function.isalpha():
            stack[-2:] = [f"({term.function.join(stack[-2:])})"]
        else:
            stack[-term.arity :] = [f"{term.function}({','.join(stack[-term.arity :])})"]
    return stack[0][1:-1] if stack[0].startswith("(") else stack[0]


class _Reader:
    """Each initiator gets a tree of its own, in which the forks are named branches."""

    def __init__(self, draft: Draft) -> None:
        self._problems, self._wording = list(draft.problems), draft.wording
        self._indices = {own.name for own in draft.declarations if own.keyword == "index"}
        self._steps = self._unique([own for own in draft.statements if own.keyword in _FORMS])
        others = [own for own in draft.statements if own.keyword not in _FORMS]
        self._broken = {own.head.name for own in others if own.keyword == BROKEN}
        self._labels = {own.head.name: own.label for own in others}
        self._negations: dict[str, Statement] = {}
        self._frequencies: dict[str, Expression | None] = {}
        self._next = {name: self._jumps(statement) for name, statement in self._steps.items()}
        risk = Risk()
        starts = [name for name, own in self._steps.items() if own.keyword == "initiator"]
        for name in starts if not self._problems else ():
            own = self._steps[name]
            event = own.inputs[0] if own.inputs else None
            risk.initiators[name] = Initiator(
                name, own.head.place, event, self._frequencies[name], label=own.label, note=own.note
            )
            risk.trees[name] = self._tree(name)
        risk.totals = _totals(others, risk)
        self._unique([own for own in others if own.head.name in risk.totals])
        statements = [own for own in others if own.head.name not in risk.totals]
        self.draft = replace(
            draft,
            statements=[*statements, *self._negations.values()],
            problems=self._problems,
            warnings=[*draft.warnings, *self._unused(starts)],
            risk=risk,
        )

    def _unique(self, statements: list[Statement]) -> dict[str, Statement]:
        found: dict[str, Statement] = {}
        for statement in statements:
            first = found.setdefault(statement.head.name, statement)
            if first is not statement:
                where = first.head.place.seen_from(statement.head.place)
                cause = f"'{first.head.name}' is already defined {where}"
                self._problems.append(Problem(cause, statement.head.place, "Rename or remove one."))
        return found

    def _jumps(self, statement: Statement) -> dict[str, Jump]:
        """Checks a statement, and gives where it leads, by attribute."""
        name, keyword = statement.head.name, statement.keyword
        attributes = Attributes(statement, {}, self._problems, {}, self._wording)
        fix = f"Write: {name} {_FORMS[keyword]};"
        attributes.refuse_unknown(_ATTRIBUTES[keyword], fix)
        self._frequencies[name] = attributes.expression("frequency")
        given = {key: attributes.expression(key) for key in _ATTRIBUTES[keyword] if key != "frequency"}
        dead_ends = [key for key, value in given.items() if keyword == "fork" and self._is_nowhere(value)]
        if statement.head.arguments:
            attributes.fault(f"the {keyword} '{name}' cannot have replicas", fix=fix)
        elif len(statement.inputs) not in _INPUTS[keyword] or (
            None in given.values() and not attributes.faulty
        ):
            fix += f" A side that ends in no sequence is {NOWHERE}." * (keyword == "fork")
            attributes.fault(f"the {keyword} '{name}' is incomplete, or has too many inputs", fix=fix)
        elif len(dead_ends) == 2:
            fix = f"Remove it, and write {NOWHERE} for its name."
            attributes.fault(f"neither side of the fork '{name}' leads anywhere", fix=fix)
        elif any(own.word in self._indices for read in statement.inputs for own in read.arguments):
            fix = "Name one replica, or put a gate over them."
            attributes.fault(f"the {keyword} '{name}' reads one event, not all its replicas", fix=fix)
        goals = {key: value for key, value in given.items() if value and key not in dead_ends}
        return {key: jump for key, value in goals.items() if (jump := self._jump(value))}

    def _is_nowhere(self, value: Expression | None) -> bool:
        """A fork or a sequence of that name goes first."""
        word = (value and value.word) or ""
        return word.lower() == NOWHERE and word not in self._steps

    def _jump(self, value: Expression) -> Jump | None:
        name = value.word or ""
        known = [name for name, own in self._steps.items() if own.keyword != "initiator"]
        if name in known:
            return Jump(BRANCH if self._steps[name].keyword == "fork" else SEQUENCE, name, value.place)
        if name not in self._broken:
            fix = suggest(name, known, f"If the path ends here, add: {name} sequence;")
            self._problems.append(Problem(f"'{name}' is no fork or sequence", value.place, fix))
        return None

    def _after(self, name: str) -> list[str]:
        return [jump.name for jump in self._next[name].values()]

    def _tree(self, initiator: str) -> EventTree:
        tree = EventTree(
            Named(self._steps[initiator].head.place, (self._next[initiator]["then"],)), {}, {}, {}
        )
        for name in reversed(postorder(self._after(initiator), self._after)):
            own = self._steps[name]
            if own.keyword == "sequence":
                tree.sequences[name] = Named(own.head.place, label=own.label, note=own.note)
                continue
            (event,) = own.inputs
            label = own.label or self._labels.get(event.name, "")
            tree.columns.setdefault(column_of(event), Named(event.place, label=label))
            tree.branches[name] = Named(own.head.place, self._fork(own, event), own.label, own.note)
        return tree

    def _fork(self, statement: Statement, event: Reference) -> Block:
        jumps, up = self._next[statement.head.name], Reference(f"not {column_of(event)}", event.place)
        paths: dict[str, Block] = {}
        if "up" in jumps:
            self._negations.setdefault(up.name, Statement(up, "not", (event,)))
            paths["success"] = (Formula(up), jumps["up"])
        if "down" in jumps:
            paths["failure"] = (Formula(event), jumps["down"])
        return (Fork(column_of(event), paths, statement.head.place),)

    def _unused(self, initiators: list[str]) -> list[Problem]:
        used = reachable(initiators, self._after)
        return [
            Problem(f"no initiator leads to the {own.keyword} '{name}'", own.head.place)
            for name, own in self._steps.items()
            if name not in used
        ]


def _totals(statements: list[Statement], risk: Risk) -> dict[str, Total]:
    """The `or` gates over nothing but sequences and other such gates."""
    defined = {own.head.name for own in statements}
    sums = {f"{name}.{sequence}" for name, tree in risk.trees.items() for sequence in tree.sequences}
    sums |= {  # a misspelt sequence is then reported as one
        read.name
        for own in statements
        for read in own.inputs
        if read.name not in defined and any(read.name.startswith(f"{name}.") for name in risk.trees)
    }
    gates = {
        own.head.name: own
        for own in statements
        if own.keyword == "or" and own.inputs and not (own.attributes or own.head.arguments)
    }
    for name in postorder(
        gates, lambda name: [read.name for read in gates[name].inputs if read.name in gates]
    ):
        if all(read.name in sums and not read.arguments for read in gates[name].inputs):
            sums.add(name)
    return {
        name: Total(own.inputs, own.head.place, own.label, own.note)
        for name, own in gates.items()
        if name in sums
    }
