"""The parts of a model. The same classes serve the folded model and its unfolded tree."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from ftsim.formats.expressions import Expression
from ftsim.model.laws import NEVER, Duration, Erlang, Fixed, Law, PhaseType
from ftsim.support.errors import Place

Arguments = tuple[str | int, ...]  # each an index's name or a replica's number
Needs = tuple[tuple[str, int], ...]  # resources, with their amounts


class Quantity(float):
    """A value that remembers the arithmetic over parameters that gave it."""

    expression: Expression


@dataclass(frozen=True, kw_only=True)
class Element:
    name: str
    place: Place
    label: str = field(default="", compare=False, repr=False)
    note: str = field(default="", compare=False, repr=False)
    inputs: tuple[str, ...] = ()
    # Folded only: the element's own indices, and the arguments of each input if any has some.
    indices: tuple[str, ...] = ()
    arguments: tuple[Arguments, ...] = ()
    # Unfolded only: for each input the position that it was written in, if replicas share one.
    ranks: tuple[int, ...] = ()

    @property
    def laws(self) -> list[Law]:
        """Those of the times that it takes."""
        return []

    def references(self) -> list[tuple[str, Arguments]]:
        return list(zip(self.inputs, self.arguments or [()] * len(self.inputs), strict=True))

    def free_indices(self, arguments: Arguments) -> list[str]:
        """The indices over which a reference stands for several replicas."""
        return list(dict.fromkeys(a for a in arguments if isinstance(a, str) and a not in self.indices))

    def ranked_inputs(self) -> list[tuple[str, int]]:
        return list(zip(self.inputs, self.ranks or range(len(self.inputs)), strict=True))


@dataclass(frozen=True, kw_only=True)
class Event(Element):
    """An element that is up or down."""


@dataclass(frozen=True, kw_only=True)
class BasicEvent(Event):
    lifetime: Law = NEVER
    probability: float = 0.0  # of being down from the start
    dormancy: float | None = None  # None: the default of the gate that it is a spare of
    repair: Duration | None = None
    is_constant: bool = False  # a house event: down if its probability is 1, and in no cut set
    is_quantified: bool = True  # without a law it has cut sets, but nothing that is a number
    may_be_immune: bool = False  # its lifetime may never end, which a repair must not draw anew
    pfail: float | None = None  # in discrete time, the chances for each step
    prepair: float | None = None
    needs: Needs = ()  # for its local repair
    interval: int | None = None  # the stages after which an inspection finds it, if that is given
    cost: float = 0.0  # each time that its repair starts or an inspection renews it
    priority: float = 0.0
    is_common: bool = False  # to several members of a group, so that it costs nothing to renew while it is up

    @property
    def worn_from(self) -> int | None:
        """The first phase in which an inspection finds it while it is still up."""
        stages = self.lifetime.phases if isinstance(self.lifetime, Erlang | PhaseType) else 1
        return self.interval if self.interval is not None and self.interval < stages else None

    @property
    def preventable_from(self) -> int | None:
        """The first phase in which a preventive option may start on it."""
        has_stages = isinstance(self.lifetime, Erlang | PhaseType) and self.lifetime.phases > 1
        return 1 if has_stages and self.interval is None else self.worn_from

    @property
    def laws(self) -> list[Law]:
        return [self.lifetime] if self.repair is None else [self.lifetime, self.repair]

    @property
    def is_discrete(self) -> bool:
        return self.pfail is not None or self.prepair is not None


@dataclass(frozen=True, kw_only=True)
class Vote(Event):
    """Down when at least `threshold` inputs are: `and`, `or` and `vot`."""

    threshold: int
    keyword: Literal["and", "or", "vot"]
    only_watches: bool = field(default=False, repr=False)  # even as the top event, it keeps no spare awake


@dataclass(frozen=True, kw_only=True)
class Negation(Event):
    keyword: Literal["not", "xor"]


@dataclass(frozen=True, kw_only=True)
class Priority(Event):
    keyword: Literal["pand", "por"]
    exclusive: bool = False
    forever: bool = False  # once disarmed, repairs do not arm it again


@dataclass(frozen=True, kw_only=True)
class Spare(Event):
    """The first input is the primary."""

    keyword: Literal["wsp", "csp", "hsp", "spare"]


@dataclass(frozen=True, kw_only=True)
class Restrictor(Element):
    keyword: Literal["seq", "mutex", "inhibit"]

    @property
    def subjects(self) -> tuple[str, ...]:
        """The inputs that it can hold back."""
        return self.inputs if self.keyword == "mutex" and len(self.inputs) > 1 else self.inputs[1:]


@dataclass(frozen=True, kw_only=True)
class Triggered(Element):
    """An element whose first input acts on the others."""

    @property
    def trigger(self) -> str:
        return self.inputs[0]

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.inputs[1:]))


@dataclass(frozen=True, kw_only=True)
class Dependency(Triggered):
    probability: float = 1.0


@dataclass(frozen=True, kw_only=True)
class RateDependency(Triggered):
    """Has either a rate or a factor."""

    rate: float | None = None
    factor: float | None = None


@dataclass(frozen=True, kw_only=True)
class RepairBox(Triggered):
    policy: Literal["grt", "srt"]
    delay: Duration | None  # of the whole repair (grt), or until the trigger is noticed (srt)
    freeze: bool
    crews: int | None = None
    until_trigger: bool = False
    order: Literal["listed", "arrival", "priority"] = "listed"  # by priority, they are listed in that order

    @property
    def laws(self) -> list[Law]:
        return [] if self.delay is None else [self.delay]


@dataclass(frozen=True, kw_only=True)
class Maintenance(Element):
    """Planned work on its `targets`. The first visit comes after one period, unless `first` gives its time."""

    period: Duration | None = None  # None only for a replacement by age
    first: float | None = None
    cost: float = 0.0

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.inputs))

    @property
    def laws(self) -> list[Law]:
        laws: list[Law] = [] if self.period is None else [self.period]
        return laws if self.first is None else [*laws, Fixed(self.first)]


@dataclass(frozen=True, kw_only=True)
class Inspection(Maintenance):
    """Only with `renews_all` may a target be a gate, which can be found down but is not renewed."""

    detect: float = 1.0
    renews_all: bool = False
    is_revealed: bool = False  # by its last input, which is then no target
    is_from_dftcalc: bool = False

    @property
    def revealer(self) -> str | None:
        return self.inputs[-1] if self.is_revealed else None

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.inputs[:-1] if self.is_revealed else self.inputs))


@dataclass(frozen=True, kw_only=True)
class Replacement(Maintenance):
    """Has either a period or an age."""

    age: float | None = None

    @property
    def laws(self) -> list[Law]:
        return super().laws if self.age is None else [Fixed(self.age)]


@dataclass(frozen=True, kw_only=True)
class Stock(Element):
    """Spare parts for the repairs of its inputs."""

    size: int
    lead: Duration
    cost: float = 0.0  # for each part that is ordered
    holding: float = 0.0  # for each part on the shelf and unit of time

    @property
    def parts(self) -> Counter[str]:
        """By event, how many its repair takes: one for each time that it is listed."""
        return Counter(self.inputs)

    @property
    def is_priced(self) -> bool:
        return bool(self.cost or self.holding)

    @property
    def most_orders(self) -> int:
        """Unfolded only. It also bounds the parts on the shelf, since no order is cancelled."""
        return self.size + len(self.inputs)

    @property
    def laws(self) -> list[Law]:
        return [self.lead]


@dataclass(frozen=True, kw_only=True)
class Option(Triggered):
    """A repair that a strategy may start. Only a global one has a time and needs of its own."""

    scope: Literal["local", "global"]
    cost: float = 0.0
    prepair: float | None = None
    rate: float | None = None
    needs: Needs = ()
    preventive: Literal["false", "true", "only"] = "false"  # whether it may start on events that are worn

    @property
    def is_discrete(self) -> bool:
        return self.prepair is not None


@dataclass(frozen=True, kw_only=True)
class Penalty(Element):
    """For each step or unit of time, and each input that is down."""

    cost: float


@dataclass(frozen=True, kw_only=True)
class CommonCause(Element):
    """Folded only: unfolding replaces it by an event for each set of its members."""

    shares: tuple[float, ...]
    is_beta: bool = False


def replica_name(name: str, numbers: Arguments) -> str:
    return f"{name}({','.join(map(str, numbers))})" if numbers else name
