"""The instructions and forks of Open-PSA's event trees, rules and phases."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ftsim.formats.expressions import Expression
from ftsim.formats.open_psa_names import Names
from ftsim.formats.open_psa_values import TRUTHS, Values
from ftsim.formats.reference import Reference
from ftsim.formats.risk import (
    BRANCH,
    LINK,
    RULE,
    SEQUENCE,
    Block,
    Condition,
    Factor,
    Fork,
    Formula,
    Instruction,
    Jump,
    Setting,
)
from ftsim.formats.xml_tree import Tag
from ftsim.support.errors import ModelError, suggest

_ENDS = ("fork", SEQUENCE, BRANCH)
_SETTINGS = ("set-house-event", "set-gate", "set-basic-event", "set-parameter")
_INSTRUCTIONS = ("collect-formula", "collect-expression", "if", "block", RULE, LINK, *_SETTINGS)
_DIRECTIONS = ("forward", "backward", "both")


class Steps:
    """`formula` makes a gate of a formula, named after its owner."""

    def __init__(self, names: Names, values: Values, formula: Callable[[Tag, str], Reference]) -> None:
        self._names, self._values, self.formula = names, values, formula

    def path(self, tag: Tag, owner: str) -> Block:
        if not tag.content or tag.content[-1].name not in _ENDS:
            raise ModelError(f"<{tag.name}> must end in a <fork>, a <sequence> or a <branch>", tag.place)
        *first, end = tag.content
        last = self._fork(end, owner) if end.name == "fork" else Jump(end.name, end.get("name"), end.place)
        return (*self.block(first, owner), last)

    def block(self, tags: Iterable[Tag], owner: str) -> Block:
        found: list[Instruction] = []
        for tag in tags:
            found += (
                self.block(tag.content, owner) if tag.name == "block" else [self._instruction(tag, owner)]
            )
        return tuple(found)

    def reference(self, tag: Tag, kind: str) -> Reference:
        """To something that must be of this kind."""
        typed = tag._replace(name=kind)
        name = self._names.resolve(typed, ())
        if name is None:
            raise ModelError([self._names.unknown(typed)])
        if not self._names.is_a(name, kind):
            raise ModelError(f"'{name}' is no {kind.replace('-', ' ')}", tag.place)
        return Reference(name, tag.place)

    def expression(self, tag: Tag) -> Expression:
        return self._values.expression(tag, (), with_tests=True)

    def _fork(self, tag: Tag, owner: str) -> Fork:
        column, paths = tag.get("functional-event"), dict[str, Block]()
        for path in tag.content:
            if path.name != "path":
                raise ModelError(f"a <fork> holds paths, not <{path.name}>", path.place)
            if path.get("state") in paths:
                raise ModelError(
                    f"this fork on '{column}' has the state '{path.get('state')}' twice", path.place
                )
            paths[path.get("state")] = self.path(path, owner)
        if not paths:
            raise ModelError(f"this fork on '{column}' has no path", tag.place)
        return Fork(column, paths, tag.place)

    def _instruction(self, tag: Tag, owner: str) -> Instruction:
        if tag.name == "collect-formula":
            return Formula(self.formula(tag.only("formula"), owner))
        if tag.name == "collect-expression":
            value = self.expression(tag.only("expression"))
            return Factor(value, self._values.is_rate(value))
        if tag.name in (RULE, LINK):
            return Jump(tag.name, tag.get("name"), tag.place)
        if tag.name in _SETTINGS:
            return self._setting(tag, owner)
        if tag.name != "if":
            fix = "It must come last in a path." if tag.name in _ENDS else suggest(tag.name, _INSTRUCTIONS)
            raise ModelError(f"<{tag.name}> is no instruction", tag.place, fix)
        if len(tag.content) not in (2, 3):
            fix = "Put a <block> round several instructions."
            raise ModelError("<if> takes a test and one or two instructions", tag.place, fix)
        test, then, *otherwise = tag.content
        return Condition(self.expression(test), self.block([then], owner), self.block(otherwise, owner))

    def _setting(self, tag: Tag, owner: str) -> Setting:
        kind, direction = tag.name.removeprefix("set-"), tag.attributes.get("direction", "forward")
        subject, given = self.reference(tag, kind), tag.only("value")
        if direction not in _DIRECTIONS:
            raise ModelError(f"a direction is forward, backward or both, not '{direction}'", tag.place)
        if kind == "house-event" and given.name not in TRUTHS:
            raise ModelError(f'<{tag.name}> takes a <constant value="true"/> or false', given.place)
        value = self.formula(given, owner) if kind == "gate" else self.expression(given)
        return Setting(kind, subject, value, direction)
