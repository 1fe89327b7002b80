"""The names of the measures and engines, where the command line can read them without delay."""

UNRELIABILITY = "unreliability"
UNAVAILABILITY = "unavailability"
STEADY = "steady-unavailability"
MTTF = "mttf"

MEASURES = (UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF)
TIMED_MEASURES = (UNRELIABILITY, UNAVAILABILITY)
TABLE_MEASURES = (*MEASURES, "symbolic-markings", "ordinary-markings")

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
ALL_ENGINES = (*EXACT_ENGINES, *SIMULATORS)

FORMATS = ("prism", "jani", "drn", "pnpro", "pnml", "greatspn", "galileo", "dot")
VIEWS = ("tree", "dependencies", "net", "bdd", "chain")
