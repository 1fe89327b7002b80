"""The words that arguments can take, where the command line can read them without loading an engine."""

from ftsim.engines import measures, table

MEASURES = tuple(measures.MEASURES)
TIMED_MEASURES = tuple(name for name, measure in measures.MEASURES.items() if measure.needs_time)
OPTIMAL_COST, COST = "optimal-cost", "cost"
TABLE_MEASURES = (
    *MEASURES,
    OPTIMAL_COST,
    "cut-sets",
    "cut-set-classes",
    "symbolic-markings",
    "ordinary-markings",
)

EXACT_ENGINES = tuple(table.EXACT_ENGINES)
SIMULATORS = tuple(table.SIMULATORS)
BITWISE = "bitwise"  # a simulator for static trees alone, which leans on their diagrams and so checks nothing
ALL_ENGINES = (*EXACT_ENGINES, *SIMULATORS)
CUT_SET_ENGINES = ("zdd", "invariants")
OPTIMISERS = ("auto", "storm")
RULES = ("few", "all")

FORMATS = ("prism", "jani", "drn", "pnpro", "pnml", "greatspn", "galileo", "open-psa", "sharpe", "dot", "ft")
VIEWS = ("tree", "dependencies", "net", "bdd", "chain")
