"""The model as the page draws it: one node for each statement, with replicas folded."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path

from msgspec import Struct

from ftsim.formats.dftcalc import REPAIR_UNITS
from ftsim.formats.expressions import Expression
from ftsim.formats.outline import Written
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import BROKEN, EVENT, NEXT_STEPS, NOWHERE, REVEALED, Draft, Statement
from ftsim.model.describe import describe
from ftsim.model.parameters import Declarations
from ftsim.support.errors import ModelError
from ftsim.support.graphs import reachable
from ftsim.views.editor.documents.forms import Value, values_of
from ftsim.views.editor.documents.reading import Reading, next_steps
from ftsim.views.editor.editing.sources import Sources
from ftsim.views.editor.vocabulary import KINDS

UNDEFINED = "undefined"

_SPARES = ("wsp", "csp", "hsp", "spare")
_ORDERED = ("pand", "pand-excl", "por", "por-excl", "seq")


class Input(Struct, omit_defaults=True):
    """It is written either at a `position` among the inputs or as an `attribute`, or else cannot be changed."""

    name: str
    arguments: tuple[str | int, ...] = ()
    role: str = ""
    position: int | None = None
    attribute: str = ""


class Spot(Struct):
    file: str
    line: int


class Node(Struct, omit_defaults=True):
    """`spots` are where it is written. In a `template`, an edit reaches all of its `instances`."""

    name: str
    kind: str
    detail: str = ""
    label: str = ""
    indices: tuple[str, ...] = ()
    inputs: tuple[Input, ...] = ()
    values: tuple[Value, ...] = ()
    spots: tuple[Spot, ...] = ()
    editable: bool = False
    own_name: str = ""
    used: str = ""
    template: str = ""
    instances: int = 0


class Parameter(Struct):
    """One that is not `editable` can be given another value without being written."""

    kind: str
    name: str
    text: str
    value: float | None
    label: str
    editable: bool


class Diagram(Struct):
    nodes: list[Node]
    tops: list[str]
    sizes: dict[str, int]
    parameters: list[Parameter]


def diagram_of(reading: Reading) -> Diagram:
    return _Drafting(reading, reading.draft).diagram() if reading.draft else Diagram([], [], {}, [])


class _Drafting:
    def __init__(self, reading: Reading, draft: Draft) -> None:
        self._reading, self._draft, self._model, self._sources = (
            reading,
            draft,
            reading.model,
            reading.sources,
        )
        self._declared = Declarations(draft, reading.params, [])
        self._instances = (
            Counter(scope.template for scope in self._sources.scopes) if self._sources else Counter()
        )
        self._names = {own.head.name for own in draft.statements}
        self._file_names: dict[str, str] = {}

    def diagram(self) -> Diagram:
        statements: dict[str, Statement] = {}
        for own in (*self._draft.statements, *(self._model.expanded.statements if self._model else ())):
            statements.setdefault(own.head.name, own)
        tops = [self._model.folded(top)[0] for top in self._model.tops] if self._model else []
        tops = tops or [own.name for own in self._draft.tops]
        written = (own.head.name for own in self._draft.statements)
        needed = reachable([*tops, *written], lambda name: _names_read(statements.get(name)))
        nodes = [self._node(own) for name, own in statements.items() if name in needed]
        read = dict.fromkeys([*tops, *(own.name for node in nodes for own in node.inputs)])
        nodes += (
            Node(name, UNDEFINED, "not defined", editable=bool(self._sources), own_name=name)
            for name in read
            if name not in statements
        )
        return Diagram(nodes, tops, dict(self._declared.indices), self._parameters())

    def _node(self, statement: Statement) -> Node:
        name, sources = statement.head.name, self._sources
        origins = sources.origins.get(name, []) if sources else []
        is_step = statement.keyword in NEXT_STEPS  # the element of an initiator's name is only its share
        element = self._model.elements.get(name) if self._model and not is_step else None
        node = Node(
            name,
            UNDEFINED if statement.keyword == BROKEN else statement.keyword.strip("<>"),
            describe(element) if element else statement.keyword * (statement.keyword != EVENT),
            statement.label,
            tuple(own.word or "" for own in statement.head.arguments),
            self._inputs(statement, origins[-1].located.written if origins else None),
            spots=(Spot(self._file_name(statement.head.place.file), statement.head.place.line),),
        )
        if sources and (origins or sources.rows_of.get(name)):
            self._add_origins(node, statement, sources)
        return node

    def _add_origins(self, node: Node, statement: Statement, sources: Sources) -> None:
        origins, rows = sources.origins.get(node.name, []), sources.rows_of.get(node.name, [])
        node.editable, node.own_name = True, sources.key(node.name)[1]
        node.values = values_of(sources, statement)
        node.spots = (
            *(Spot(self._file_name(own.located.path), own.located.line) for own in origins),
            *(Spot(self._file_name(row.path), row.record.line) for row in rows),
        )
        if origins:
            node.used, node.template = origins[0].located.written.used, origins[-1].scope.template
            node.instances = self._instances[node.template] if node.template else 0
        if node.kind == EVENT and (given := [own.brief for own in node.values if own.brief]):
            node.detail = " ".join(given)

    def _inputs(self, statement: Statement, written: Written | None) -> tuple[Input, ...]:
        skipped = int(bool(written and written.keyword in REPAIR_UNITS))  # the alarm that it is given
        count = len(written.inputs) if written else 0
        inputs = [
            Input(
                own.name,
                self._arguments(own),
                _role(statement, at),
                at - skipped if 0 <= at - skipped < count else None,
            )
            for at, own in enumerate(statement.inputs)
        ]
        if any(own.name == REVEALED for own in statement.attributes):
            inputs[-1].role, inputs[-1].attribute = "reveals", "revealed"
        for side, step in next_steps(statement).items():
            if step.lower() != NOWHERE or step in self._names:
                inputs.append(Input(step, role=side, attribute=side))
        return tuple(inputs)

    def _arguments(self, reference: Reference) -> tuple[str | int, ...]:
        return tuple(map(self._argument, reference.arguments))

    def _argument(self, argument: Expression) -> str | int:
        if argument.word in self._declared.indices:
            return argument.word
        try:
            return int(argument.evaluate(self._declared.parameters))
        except (ModelError, ArithmeticError, ValueError):
            return argument.word or "?"

    def _parameters(self) -> list[Parameter]:
        """Those of the instances of templates stand in their forms."""
        values = {**self._declared.parameters, **self._declared.indices, **self._declared.resources}
        found = []
        for own in self._draft.declarations:
            is_open = own.name in self._declared.unknown or own.name in self._declared.timed
            value = float(values[own.name]) if own.name in values and not is_open else None
            if self._sources is None:
                text = self._reading.params.get(own.name, "")
                found.append(Parameter(own.keyword, own.name, text, value, own.label, False))
            elif located := self._sources.declaration(own.name):
                setting = located.written.setting("value")
                text = (
                    " ".join(setting.span.of(located.outline.bare).removeprefix("=").split())
                    if setting
                    else ""
                )
                found.append(Parameter(own.keyword, own.name, text, value, own.label, True))
        return found

    def _file_name(self, path: Path | str) -> str:
        if (key := os.fspath(path)) not in self._file_names:
            self._file_names[key] = self._reading.name_of(key)
        return self._file_names[key]


def _names_read(statement: Statement | None) -> list[str]:
    return [own.name for own in statement.inputs] if statement else []


def _role(statement: Statement, position: int) -> str:
    keyword = statement.keyword
    if keyword in KINDS and KINDS[keyword].has_trigger:
        return "" if position else "trigger"
    if keyword in _SPARES:
        return "primary" if not position else "spare" if len(statement.inputs) == 2 else f"spare {position}"
    return f"no. {position + 1}" if keyword in _ORDERED else ""
