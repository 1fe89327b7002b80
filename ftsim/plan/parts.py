"""What a plan is made of."""

from __future__ import annotations

from dataclasses import dataclass, field

from ftsim.model.tree import Tree
from ftsim.plan.circuit import Circuit
from ftsim.plan.symmetry import Family


@dataclass(frozen=True, kw_only=True)
class Reductions:
    """Each can be switched off, so that tests can check it alone against none."""

    modules: bool = True  # solve independent parts apart
    constants: bool = True  # static gates lose the inputs that are always up or always down
    statics: bool = True  # dependencies become logic
    forgetting: bool = True
    commuting: bool = True  # dependents whose order cannot matter go down in one order
    symmetry: bool = True
    laws: bool = True  # integrate lifetime laws under dynamic gates
    composing: bool = True  # compose and minimise a chain that is too large
    renewals: bool = True  # a visit that leaves everything as new starts the tree afresh
    parametric: bool = True  # solve a static tree folded

    @classmethod
    def only(cls, *names: str) -> Reductions:
        return cls(**{name: name in names for name in cls.__dataclass_fields__})


@dataclass(frozen=True, kw_only=True)
class Purpose:
    """What a plan must be able to tell of its event, beyond the chance of being down at a time."""

    passage: bool = False  # whether it has been down by then
    long_run: bool = False  # only the long run, where a lone event may have any laws
    flows: bool = False  # how often it goes down
    movable: frozenset[str] = frozenset()  # events that will be given other chances than their own


@dataclass
class Cluster:
    """Nodes that depend on each other, solved together for the joint law of the outputs.

    With `passage`, the output counts as down once it has been down.
    """

    outputs: list[int]
    passage: bool = False
    families: list[Family] | None = None  # None: to be found within the cluster itself


@dataclass
class Part:
    """A module: static gates over independent parts, lone events and clusters.

    With no gates, the root is a lone event or the one output of the one cluster.
    """

    root: int
    gates: list[int] = field(default_factory=list)  # inputs first, cycles aside
    parts: list[int] = field(default_factory=list)  # by their roots
    clusters: list[Cluster] = field(default_factory=list)


@dataclass
class Plan:
    tree: Tree
    circuit: Circuit
    parts: list[Part]  # each after those that it holds, so the last is the whole
    reductions: Reductions
    purpose: Purpose
