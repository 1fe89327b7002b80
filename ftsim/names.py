"""The names of the measures and engines, where the command line can read them without delay."""

UNRELIABILITY = "unreliability"
UNAVAILABILITY = "unavailability"
STEADY = "steady-unavailability"
MTTF = "mttf"

MEASURES = (UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF)
TIMED_MEASURES = (UNRELIABILITY, UNAVAILABILITY)
OPTIMAL_COST, COST = "optimal-cost", "cost"
TABLE_MEASURES = (*MEASURES, OPTIMAL_COST, "symbolic-markings", "ordinary-markings")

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
OPTIMISERS = ("auto", "storm")
ALL_ENGINES = (*EXACT_ENGINES, *SIMULATORS)

FORMATS = ("prism", "jani", "drn", "pnpro", "pnml", "greatspn", "galileo", "dot")
VIEWS = ("tree", "dependencies", "net", "bdd", "chain")
