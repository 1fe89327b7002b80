"""The stated limits. Past one, ftsim raises `LimitError` and the command exits with status 3."""

FILE_BYTES = 64 * 2**20
REQUEST_BYTES = 16 * 2**20  # from the editor's page
INCLUDES = 1000  # files and tables, in one model
TEMPLATE_DEPTH = 50
TEMPLATE_WORDS = 1_000_000  # the names and numbers in all instances
TABLE_CELLS = 2_000_000
UNFOLDED_ELEMENTS = 1_000_000
UNFOLDED_INPUTS = 10_000_000
EVENT_TREE_STEPS = 200_000  # the instructions and forks along all paths
PHASES = 100_000
PARTS = 10_000  # in one stock
STATES = 10_000_000  # the default of --max-states, for each chain
CHAIN_BYTES = 6 * 2**30
BOUNDING_SECONDS = 12  # for the bounds on a model that is too large to solve exactly
STRATEGY_SECONDS = 30  # for a strategy and its bounds, if the best one is out of reach
SIMULATION_SECONDS = 120  # the default of --budget
IMPORTANCE_SECONDS = 30  # for a ranking from bounds or by simulation
STORM_SECONDS = 300  # for one call
CHECK_SECONDS = 20  # for each engine, when all are asked
BDD_NODES = 20_000_000
BDD_STEPS = 80_000_000  # without a budget, where bounds can be had instead
LISTED_SETS = 100_000
TIMES = 100_000
ERRORS = 200  # reported for one file
