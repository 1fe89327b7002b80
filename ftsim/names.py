"""The names of the measures and engines, where the command line can read them without delay."""

UNRELIABILITY = "unreliability"
UNAVAILABILITY = "unavailability"
STEADY = "steady-unavailability"
MTTF = "mttf"
FREQUENCY = "failure-frequency"

MEASURES = (UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF)
TIMED_MEASURES = (UNRELIABILITY, UNAVAILABILITY, FREQUENCY)
OPTIMAL_COST, COST = "optimal-cost", "cost"
TABLE_MEASURES = (
    *MEASURES,
    FREQUENCY,
    OPTIMAL_COST,
    "cut-sets",
    "cut-set-classes",
    "symbolic-markings",
    "ordinary-markings",
)

# Each exact engine is the function of its name in this module of `ftsim`.
EXACT_ENGINES = {
    "auto": "engines.auto.engine",
    "bdd": "engines.auto.engine",
    "ctmc": "engines.auto.engine",
    "compose": "engines.compose.engine",
    "swn": "engines.nets.engine",
    "storm": "validation.storm",
}
SIMULATORS = ("compiled", "simpy")
CUT_SET_ENGINES = ("zdd", "invariants")
OPTIMISERS = ("auto", "storm")
ALL_ENGINES = (*EXACT_ENGINES, *SIMULATORS)

FORMATS = ("prism", "jani", "drn", "pnpro", "pnml", "greatspn", "galileo", "open-psa", "sharpe", "dot")
VIEWS = ("tree", "dependencies", "net", "bdd", "chain")
