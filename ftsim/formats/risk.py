"""What a risk model has beside its fault trees, as written: event trees, phases and substitutions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from ftsim.formats.expressions import Expression
from ftsim.formats.reference import Reference
from ftsim.support.errors import Place

SEQUENCE, BRANCH, RULE, LINK = "sequence", "branch", "rule", "event-tree"  # the kinds of jump
TESTS = ("test-initiating-event", "test-functional-event")


@dataclass(frozen=True)
class Formula:
    """The path is taken only if this event is down."""

    event: Reference


@dataclass(frozen=True)
class Factor:
    """Multiplies the probability of the path."""

    value: Expression
    is_rate: bool = False  # by its unit


@dataclass(frozen=True)
class Setting:
    """Gives a gate, a house event, a basic event or a parameter another definition along a path."""

    kind: str
    subject: Reference
    value: Reference | Expression
    direction: str = "forward"


@dataclass(frozen=True)
class Condition:
    test: Expression
    then: Block
    otherwise: Block


@dataclass(frozen=True)
class Jump:
    kind: str
    name: str
    place: Place


@dataclass(frozen=True)
class Fork:
    column: str  # the functional event
    paths: dict[str, Block]  # by state
    place: Place


Instruction = Formula | Factor | Setting | Condition | Jump | Fork
Block = tuple[Instruction, ...]  # that of a path ends in a fork, or in a jump to a branch or a sequence


@dataclass(frozen=True)
class Named:
    """A functional event, a sequence, a branch, a rule or a phase."""

    place: Place
    block: Block = ()
    label: str = ""
    note: str = ""
    fraction: float = 1.0  # of the time, for a phase


@dataclass(frozen=True)
class EventTree:
    start: Named
    columns: dict[str, Named]
    sequences: dict[str, Named]
    branches: dict[str, Named]

    @property
    def parts(self) -> list[Named]:
        return [self.start, *self.sequences.values(), *self.branches.values()]


@dataclass(frozen=True)
class Initiator:
    tree: str
    place: Place
    event: Reference | None = None
    frequency: Expression | None = None
    groups: tuple[str, ...] = ()  # the other names under which a test finds it
    label: str = ""
    note: str = ""


@dataclass(frozen=True)
class Total:
    members: tuple[Reference, ...]  # sequences, as INITIATOR.SEQUENCE, and other totals
    place: Place
    label: str = ""
    note: str = ""


@dataclass(frozen=True)
class Alignment:
    phases: dict[str, Named]
    place: Place
    label: str = ""
    note: str = ""


@dataclass(frozen=True)
class Substitution:
    """In a cut set that meets the hypothesis, the targets take the place of the sources."""

    name: str
    hypothesis: Reference
    sources: tuple[Reference, ...]
    targets: tuple[Reference, ...] | None  # None: the set is impossible
    place: Place
    label: str = ""
    note: str = ""


@dataclass
class Risk:
    initiators: dict[str, Initiator] = field(default_factory=dict)
    trees: dict[str, EventTree] = field(default_factory=dict)
    rules: dict[str, Named] = field(default_factory=dict)
    totals: dict[str, Total] = field(default_factory=dict)
    alignments: dict[str, Alignment] = field(default_factory=dict)
    substitutions: list[Substitution] = field(default_factory=list)
    top_gates: list[Reference] = field(default_factory=list)  # those that no other gate reads

    @property
    def parts(self) -> list[Named]:
        """All that holds instructions."""
        phases = (phase for alignment in self.alignments.values() for phase in alignment.phases.values())
        return [*(part for tree in self.trees.values() for part in tree.parts), *self.rules.values(), *phases]


def test_name(*words: str) -> str:
    """What stands for a test in an expression: its tag, a name and perhaps a state."""
    return "\0".join(words)


def test_words(name: str) -> list[str]:
    """Empty for the name of a parameter."""
    return name.split("\0") if "\0" in name else []


def instructions(block: Block) -> Iterator[Instruction]:
    """Also those within its forks and conditions."""
    pending = list(block)
    for instruction in pending:
        yield instruction
        if isinstance(instruction, Condition):
            pending += [*instruction.then, *instruction.otherwise]
        elif isinstance(instruction, Fork):
            pending += [inner for path in instruction.paths.values() for inner in path]


def rewritten(risk: Risk, change: Callable[[Expression, str], Expression]) -> Risk:
    """`change` gets each expression, with the name of the parameter that it is the value of, if any."""

    def block(given: Block) -> Block:
        return tuple(map(instruction, given))

    def instruction(given: Instruction) -> Instruction:
        match given:
            case Factor(value):
                return replace(given, value=change(value, ""))
            case Setting(kind, subject, Expression() as value):
                return replace(given, value=change(value, subject.name if kind == "parameter" else ""))
            case Condition(test, then, otherwise):
                return Condition(change(test, ""), block(then), block(otherwise))
            case Fork():
                return replace(given, paths={state: block(path) for state, path in given.paths.items()})
        return given

    def part(given: Named) -> Named:
        return replace(given, block=block(given.block))

    def parts(given: dict[str, Named]) -> dict[str, Named]:
        return {name: part(own) for name, own in given.items()}

    return replace(
        risk,
        initiators={
            name: replace(own, frequency=own.frequency and change(own.frequency, ""))
            for name, own in risk.initiators.items()
        },
        trees={
            name: EventTree(part(own.start), own.columns, parts(own.sequences), parts(own.branches))
            for name, own in risk.trees.items()
        },
        rules=parts(risk.rules),
        alignments={name: replace(own, phases=parts(own.phases)) for name, own in risk.alignments.items()},
    )
