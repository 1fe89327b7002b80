"""Walks along all the paths of an event tree, and carries out the instructions on the way."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ftsim.formats.expressions import Expression, constant
from ftsim.formats.reference import Reference
from ftsim.formats.risk import (
    LINK,
    SEQUENCE,
    TESTS,
    Block,
    Condition,
    Factor,
    Fork,
    Formula,
    Instruction,
    Jump,
    Named,
    Risk,
    Setting,
    test_name,
    test_words,
)
from ftsim.model.risk.checks import goal_of, goals
from ftsim.model.risk.flavours import Flavour, Flavours, with_change
from ftsim.model.risk.statements import Statements
from ftsim.support import limits
from ftsim.support.errors import InputTooLargeError, ModelError, Place
from ftsim.support.graphs import postorder


@dataclass(eq=False, repr=False)
class Stretch:
    """The part of a path from one fork to the next. The first has no column, and a last one has a sequence."""

    place: Place
    before: Stretch | None = None
    column: str = ""
    state: str = ""
    label: str = ""  # of the column
    factors: list[Factor] = field(default_factory=list)
    events: list[str] = field(default_factory=list)  # of the formulas that it collects, as written
    chances: list[Reference] = field(default_factory=list)  # the events that stand for its factors
    after: list[Stretch] = field(default_factory=list)
    sequence: str = ""
    sequence_label: str = ""
    formulas: list[Reference] = field(default_factory=list)  # on a last one: those of the whole path

    @property
    def trail(self) -> list[Stretch]:
        """From the first one up to this."""
        return postorder([self], lambda own: [own.before] if own.before else [])

    def onwards(self) -> list[Stretch]:
        """Each after those that follow it, so that the ends are in the order in which they are drawn."""
        return postorder([self], lambda own: own.after)


@dataclass
class _Position:
    stretch: Stretch
    tree: str
    flavour: Flavour
    tests: frozenset[str]  # those that hold
    todo: list[Instruction] = field(default_factory=list)  # the next one last
    collected: tuple[tuple[Reference, Flavour], ...] = ()
    link: Jump | None = None

    def start(self, block: Block) -> None:
        self.todo += reversed(block)


class Walker:
    """`constraints` are collected at the end of every path."""

    def __init__(
        self, risk: Risk, statements: Statements, flavours: Flavours, constraints: list[Reference]
    ) -> None:
        self._risk, self._statements, self._flavours, self._constraints = (
            risk,
            statements,
            flavours,
            constraints,
        )
        self._goals = goals(risk)
        self._steps = 0
        self.tests: list[Expression] = []  # all that were evaluated

    def flavour_in(self, phase: Named, flavour: Flavour) -> Flavour:
        at = _Position(Stretch(phase.place), "", flavour, frozenset())
        at.start(phase.block)
        self._follow(at)
        if at.collected or at.stretch.factors:
            raise ModelError("a phase can set events and parameters, but collect nothing", phase.place)
        return at.flavour

    def walk(self, name: str, flavour: Flavour) -> Stretch:
        initiator = self._risk.initiators[name]
        first = Stretch(initiator.place, label=initiator.label)
        tests = frozenset(test_name(TESTS[0], own) for own in (name, *initiator.groups))
        pending = [_Position(first, initiator.tree, flavour, tests)]
        pending[0].start(self._risk.trees[initiator.tree].start.block)
        pending[0].start((Formula(initiator.event),) if initiator.event else ())
        while pending:
            at = pending.pop()
            if fork := self._follow(at):
                pending += self._branch_out(at, fork)
            else:
                self._end(at)
        return first

    def _follow(self, at: _Position) -> Fork | None:
        """Up to the next fork, or to the end."""
        while at.todo or self._take_link(at):
            self._count(at)
            match step := at.todo.pop():
                case Fork():
                    return step
                case Formula(event):
                    at.collected += ((event, at.flavour),)
                    at.stretch.events.append(event.name)
                case Factor(value):
                    at.stretch.factors.append(replace(step, value=self._here(value, at)))
                case Condition(test, then, otherwise):
                    at.start(then if self._holds(self._here(test, at)) else otherwise)
                case Setting():
                    self._set(step, at)
                case Jump():
                    self._jump(step, at)
        return None

    def _count(self, at: _Position) -> None:
        self._steps += 1
        if self._steps > limits.EVENT_TREE_STEPS:
            cause = f"the event trees have too many paths: they take over {limits.EVENT_TREE_STEPS:,} steps to walk"
            raise InputTooLargeError(cause, at.stretch.place, "Join some functional events in a fault tree.")

    def _here(self, value: Expression, at: _Position) -> Expression:
        return self._flavours.expression(_decided(value, at), at.flavour)

    def _holds(self, test: Expression) -> bool:
        if self._statements.is_timed(test):
            raise ModelError("the test of an <if> cannot depend on the time", test.place)
        self.tests.append(test)
        return bool(self._statements.value(test))

    def _set(self, setting: Setting, at: _Position) -> None:
        if isinstance(setting.value, Expression):
            setting = replace(setting, value=_decided(setting.value, at))
        change = self._flavours.change(setting, at.flavour)
        if setting.direction != "backward":
            at.flavour = with_change(at.flavour, change)
        if setting.direction == "forward":
            return
        at.collected = tuple((event, with_change(flavour, change)) for event, flavour in at.collected)
        for factor in (factor.value for stretch in at.stretch.trail for factor in stretch.factors):
            if self._flavours.expression(factor, frozenset([change])) != factor:
                cause = (
                    f"'{change.name}' cannot be set backward, since an earlier <collect-expression> uses it"
                )
                raise ModelError(cause, setting.subject.place, "Set it before that.")

    def _jump(self, jump: Jump, at: _Position) -> None:
        if jump.kind == LINK:
            if at.link or not at.stretch.sequence:
                raise ModelError(
                    "only the definition of a sequence can link to an event tree, and to one", jump.place
                )
            at.link = jump
            return
        goal = self._goals[goal_of(jump, at.tree, self._risk)]
        at.start(goal.block)
        if jump.kind == SEQUENCE:
            at.stretch.sequence, at.stretch.sequence_label = jump.name, goal.label

    def _take_link(self, at: _Position) -> bool:
        """The tests of a linked tree see only its own functional events."""
        if at.link is None:
            return False
        at.tree, at.link, at.stretch.sequence = at.link.name, None, ""
        at.tests = frozenset(test for test in at.tests if test_words(test)[0] == TESTS[0])
        at.start(self._risk.trees[at.tree].start.block)
        return True

    def _branch_out(self, at: _Position, fork: Fork) -> list[_Position]:
        label = self._risk.trees[at.tree].columns[fork.column].label
        others = frozenset(test for test in at.tests if test_words(test)[:2] != [TESTS[1], fork.column])
        found = []
        for state, block in fork.paths.items():
            at.stretch.after.append(Stretch(fork.place, at.stretch, fork.column, state, label))
            tests = others | {test_name(TESTS[1], fork.column, state)}
            found.append(replace(at, stretch=at.stretch.after[-1], tests=tests, todo=list(reversed(block))))
        return found[::-1]

    def _end(self, at: _Position) -> None:
        collected = [*at.collected, *((constraint, at.flavour) for constraint in self._constraints)]
        at.stretch.formulas = [self._flavours.event(event, flavour) for event, flavour in collected]
        laws = {
            frozenset(own for own in flavour if own.kind in ("parameter", "basic-event"))
            for _, flavour in collected
        }
        if len(laws) > 1:
            self._flavours.require_one_law(at.stretch.formulas, at.stretch.place)


def _decided(value: Expression, at: _Position) -> Expression:
    return value.substituted(
        {name: constant(name in at.tests, value.place) for name in value.names if test_words(name)}
    )
