"""The kinds of statement that the page offers, each with the fields of its form."""

from __future__ import annotations

from msgspec import Struct

from ftsim.formats.syntax import EVENT, EVENT_ATTRIBUTES

GATE, DEPENDENCY, REPAIR, MAINTENANCE, EVENT_TREE = (
    "gate",
    "dependency",
    "repair",
    "maintenance",
    "event tree",
)
THRESHOLD = "threshold"


class Field(Struct, frozen=True):
    """One that is not `usual` is offered only on request."""

    name: str
    hint: str
    choices: tuple[str, ...] = ()
    usual: bool = True


class Kind(Struct, frozen=True):
    """Kinds of one `family` can be changed into each other. With `has_trigger`, the first input acts on the others."""

    keyword: str
    family: str
    title: str
    fields: tuple[Field, ...] = ()
    has_trigger: bool = False


_USUAL = (
    Field("lambda", "failure rate"),
    Field("prob", "chance of being down from the start"),
    Field("repair", "repair rate, or a law"),
    Field("dorm", "speed of ageing as a dormant spare"),
)
_RARER = {
    "mttf": "mean time to failure",
    "mttr": "mean time to repair",
    "phases": "stages of an Erlang life",
    "lifetime": "a law, such as weibull(2, 1000)",
    "shape": "of a Weibull life",
    "scale": "of a Weibull life",
    "interval": "stages after which it is worn",
    "cost": "of each repair",
    "prio": "priority in a queue",
    "needs": "resources for its repair",
    "house": "a switch: 1 is down, and 0 is up",
    "pfail": "chance of failing in a step",
    "prepair": "chance of a repair ending in a step",
}
_EVENT_FIELDS = _USUAL + tuple(
    Field(name, _RARER.get(name, ""), usual=False)
    for name in dict.fromkeys([*_RARER, *EVENT_ATTRIBUTES])
    if name not in {field.name for field in _USUAL}
)
_MEMORY = (Field("memory", "whether a repair arms it again", ("repair", "forever"), usual=False),)
_EVERY, _FIRST = Field("every", "period, or a law"), Field("first", "time of the first visit", usual=False)
_BOX_FIELDS = (
    Field("policy", "srt: one repair for each event; grt: one for all", ("srt", "grt")),
    Field("crews", "the most repairs at once"),
    Field("rate", "grt: of the repair; srt: of noticing the trigger"),
    Field("order", "which waiting event comes first", ("listed", "arrival", "priority"), usual=False),
    Field("until", "when it stops", ("repaired", "trigger"), usual=False),
    Field("freeze", "whether its events stop ageing meanwhile", ("true", "false"), usual=False),
)
_OPTION_FIELDS = (
    Field("scope", "local: one repair for each event; global: one for all", ("local", "global")),
    Field("cost", "of each start"),
    Field("rate", "of a global repair", usual=False),
    Field("needs", "resources for a global repair", usual=False),
    Field("prepair", "chance of a global repair ending in a step", usual=False),
    Field("preventive", "whether it starts on worn events", ("false", "true", "only"), usual=False),
)
_INSPECTION_FIELDS = (
    _EVERY,
    Field("detect", "chance of finding a failure"),
    Field("cost", "of each visit"),
    _FIRST,
    Field("revealed", "an event that shows the failures at once", usual=False),
    Field("renew", "all: finding one renews them all", ("all",), usual=False),
)
_STOCK_FIELDS = (
    Field("size", "parts on the shelf at first"),
    Field("lead", "time until a delivery, or a law"),
    Field("cost", "of each part", usual=False),
    Field("holding", "cost for each part and unit of time", usual=False),
)
_GROUP_FIELDS = (
    Field("beta", "share of the failures that strike all"),
    Field("model", "", ("beta", "mgl", "alpha", "phi"), usual=False),
    Field("factors", "such as [2: 0.1, 3: 0.3]", usual=False),
)
_STRESS_FIELDS = (Field("factor", "on the speed of ageing"), Field("lambda", "or the rate itself"))
_REPLACEMENT_FIELDS = (_EVERY, Field("age", "or the age of each event"), Field("cost", "of each"), _FIRST)
_INITIATOR_FIELDS = (Field("frequency", "for each unit of time"), Field("then", "its first fork"))
_FORK_FIELDS = (Field("up", "the next fork or sequence"), Field("down", "the next fork or sequence"))

_ALL = (
    Kind(EVENT, EVENT, "basic event", _EVENT_FIELDS),
    Kind("or", GATE, "or: any input is down"),
    Kind("and", GATE, "and: every input is down"),
    Kind("vot", GATE, "vot: at least so many are down", (Field(THRESHOLD, "inputs that must be down"),)),
    Kind("wsp", GATE, "wsp: a primary with warm spares"),
    Kind("csp", GATE, "csp: a primary with cold spares"),
    Kind("hsp", GATE, "hsp: a primary with hot spares"),
    Kind("spare", GATE, "spare: a primary with spares"),
    Kind("pand", GATE, "pand: all go down, from left to right", _MEMORY),
    Kind("pand-excl", GATE, "pand-excl: the same, in strict order", _MEMORY),
    Kind("por", GATE, "por: the first goes down first", _MEMORY),
    Kind("por-excl", GATE, "por-excl: the same, in strict order", _MEMORY),
    Kind("not", GATE, "not: its input is up"),
    Kind("xor", GATE, "xor: just one of two is down"),
    Kind("fdep", DEPENDENCY, "fdep: the trigger takes the others down", has_trigger=True),
    Kind("pdep", DEPENDENCY, "pdep: it does so by chance", (Field("pdep", "the chance"),), has_trigger=True),
    Kind(
        "ratedep", DEPENDENCY, "ratedep: the trigger speeds the others up", _STRESS_FIELDS, has_trigger=True
    ),
    Kind("inhibit", DEPENDENCY, "inhibit: the trigger keeps the others up", has_trigger=True),
    Kind("seq", DEPENDENCY, "seq: they can fail only in order"),
    Kind("mutex", DEPENDENCY, "mutex: no two are down together"),
    Kind("ccf", DEPENDENCY, "ccf: they share a common cause", _GROUP_FIELDS),
    Kind("repairbox", REPAIR, "repair box: repairs while the trigger is down", _BOX_FIELDS, has_trigger=True),
    Kind("option", REPAIR, "option: a repair that a strategy may start", _OPTION_FIELDS, has_trigger=True),
    Kind("stock", REPAIR, "stock: spare parts for their repairs", _STOCK_FIELDS),
    Kind("inspection", MAINTENANCE, "inspection: finds hidden failures", _INSPECTION_FIELDS),
    Kind("replacement", MAINTENANCE, "replacement: makes them new", _REPLACEMENT_FIELDS),
    Kind("initiator", EVENT_TREE, "initiator: starts an event tree", _INITIATOR_FIELDS),
    Kind("fork", EVENT_TREE, "fork: goes on by the state of an event", _FORK_FIELDS),
    Kind("sequence", EVENT_TREE, "sequence: ends a path"),
    Kind("penalty", "penalty", "penalty", (Field("cost", "for each unit of time that it is down"),)),
)
KINDS = {kind.keyword: kind for kind in _ALL}
