"""Stocks of spare parts, against closed forms and small chains that are written out here."""

import math

import numpy as np
import pytest

import ftsim
from blueprints import blueprint
from helpers import assume, bounds, case, close, errors_of, generated, value

EXACT = ["auto", "ctmc", "swn"]
SIMULATORS = {"compiled": 40_000, "simpy": 1000}
STEADY = "steady-unavailability"


def steady(text, engine="auto", event=None):
    return value(text, None, STEADY, engine=engine, event=event)


def assert_simulated(text, expected, engine, time=None, measure=STEADY, event=None):
    options = {"runs": SIMULATORS[engine], "seed": 1, "workers": 1, "confidence": 0.9995}
    (found,) = ftsim.simulate(
        ftsim.loads(text), time, measure, event, engine, importance_sampling=False, **options
    )
    assert found.low <= expected <= found.high < found.low + 0.5 * expected


def balance(start, moves):
    """The long-run share of each state, from a function that gives a state's (rate, target)."""
    states, edges = [start], []
    for source, state in enumerate(states):
        for rate, target in moves(*state):
            if rate:
                states += [] if target in states else [target]
                edges.append((source, states.index(target), rate))
    flows = np.zeros((len(states), len(states)))
    for source, target, rate in edges:
        flows[target, source] += rate
        flows[source, source] -= rate
    flows[0] = 1
    return dict(zip(states, np.linalg.solve(flows, np.eye(len(states))[0]), strict=True))


def pumps(spares):
    """The bundled case. Returns its unavailability, and its costs by kind."""

    def moves(down, orders, busy):
        def dispatched(down, orders, busy):
            return down, orders, int(busy or (down > 0 and spares + down - orders > 0))

        yield (3 - down) / 4000, dispatched(down + 1, orders + 1, busy)
        yield orders / 720, dispatched(down, orders - 1, busy)
        yield busy / 12, dispatched(down - 1, orders, 0)

    shares = balance((0, 0, 0), moves)
    down, orders, busy = np.array(list(shares)).T
    share = np.array(list(shares.values()))
    dry, failures, shelf = (
        share @ (down >= 2),
        share @ (3 - down) / 4000,
        share @ (spares + down - busy - orders),
    )
    return dry, {"repairs": 150 * failures, "stocks": 400 * failures + 0.05 * shelf, "penalties": 100 * dry}


@pytest.mark.parametrize("engine", [*EXACT, "storm"])
@pytest.mark.parametrize("spares", [0, 2])
def test_the_bundled_case_is_its_chain(engine, spares):
    if engine == "storm":
        pytest.importorskip("stormpy")
    model, (dry, costs) = case("spare_parts", spares=spares), pumps(spares)
    tolerance = 1e-5 if engine == "storm" else 1e-9
    assert ftsim.analyze(model, None, STEADY, engine=engine).value == close(dry, tolerance)
    (split,) = ftsim.analyze(model, None, "steady-cost", engine=engine).details["costs"]
    assert {kind: split[kind] for kind in costs} == close(costs, tolerance)


def test_tune_sizes_a_stock():
    totals = [sum(pumps(spares)[1].values()) for spares in range(7)]
    assert 0 < np.argmin(totals) < 6
    found = ftsim.tune(case("spare_parts"), {"spares": (0, 6)}, measure="steady-cost")
    assert found.best == {"spares": np.argmin(totals)}
    assert found.value == close(min(totals), 1e-9)


def erlang_loss(size, load):
    """With repairs that take no time, the orders of one event fill a loss system of size + 1 servers."""
    weights = np.array([load**orders / math.factorial(orders) for orders in range(size + 2)])
    return weights / weights.sum()


@pytest.mark.parametrize("engine", EXACT)
@pytest.mark.parametrize("lead", ["exponential(1/3)", "erlang(3, 1)"])
@pytest.mark.parametrize("size", [0, 1, 3])
def test_one_event_is_down_as_erlangs_loss_formula_says(engine, lead, size):
    text = f"toplevel A; A lambda=0.5 repair=1e9; S stock A size={size} lead={lead};"
    assert steady(text, engine) == close(erlang_loss(size, 1.5)[-1], 1e-7)


@pytest.mark.parametrize("engine", SIMULATORS)
@pytest.mark.parametrize("lead", ["3", "erlang(3, 1)"])
def test_the_loss_formula_holds_for_any_lead_time(engine, lead):
    text = (
        f"toplevel A; A lambda=0.5 repair=1e5; S stock A size=2 lead={lead} cost=3 holding=2; penalty A = 0;"
    )
    shares = erlang_loss(2, 1.5)
    assert_simulated(text, shares[-1], engine)
    cost = 3 * 0.5 * (1 - shares[-1]) + 2 * (2 * shares[0] + shares[1])
    assert_simulated(text, cost, engine, measure="steady-cost")


@pytest.mark.parametrize("engine", EXACT)
def test_without_stock_each_repair_waits_one_lead_time(engine):
    text = "index i = 3; toplevel T; T and P(i); P(i) lambda=0.1 repair=1; S stock P(i) size=0 lead=exponential(0.2);"
    assert steady(text, engine) == close((6 / 16) ** 3)


@pytest.mark.parametrize("engine", EXACT)
def test_an_event_needs_a_part_of_each_stock_and_of_each_listing(engine):
    """It waits for the last of three deliveries."""
    stocks = "S stock A A size=0 lead=exponential(1); R stock A size=0 lead=exponential(1);"
    outage = 1 / 3 + 1 / 2 + 1 + 1 / 4
    assert steady(f"toplevel A; A lambda=1 repair=4; {stocks}", engine) == close(outage / (1 + outage))


@pytest.mark.parametrize("engine", EXACT)
def test_a_common_cause_takes_the_parts_of_all_its_members(engine):
    text = """toplevel T; T and A B; A lambda=1 repair=4; B lambda=1 repair=4; G ccf A B beta=1;
              S stock A B size=0 lead=exponential(1);"""
    outage = 1 / 2 + 1 + 1 / 4
    assert steady(text, engine) == close(outage / (1 + outage))


@pytest.mark.parametrize("engine", EXACT)
def test_a_hidden_failure_orders_nothing_until_it_is_found(engine):
    text = """toplevel A; A lambda=1 repair=4; I inspection A every=exponential(2);
              S stock A size=0 lead=exponential(1);"""
    outage = 1 / 2 + 1 + 1 / 4
    assert steady(text, engine) == close(outage / (1 + outage))


@pytest.mark.parametrize("engine", EXACT)
def test_a_global_repair_waits_for_all_its_parts(engine):
    text = """toplevel A; A lambda=1; B lambda=0; F fdep A B; G repairbox A A B policy=grt rate=4;
              S stock A B size=0 lead=exponential(1);"""
    outage = 1 / 2 + 1 + 1 / 4
    assert steady(text, engine) == close(outage / (1 + outage))


@pytest.mark.parametrize("engine", [*EXACT, *SIMULATORS])
def test_a_replacement_takes_no_part_and_leaves_the_one_on_order(engine):
    def moves(state, spare):
        up, waiting, mending = (state == own for own in ("up", "waiting", "mending"))
        yield up * 1, ("mending", "none") if spare == "shelf" else ("waiting", "ordered")
        yield (spare == "ordered") * 0.5, ("mending", "none") if waiting else (state, "shelf")
        yield mending * 4 + (not up) * 2, ("up", spare)

    expected = sum(share for (state, _), share in balance(("up", "none"), moves).items() if state != "up")
    text = """toplevel A; A lambda=1 repair=4; R replacement A every=exponential(2);
              S stock A size=0 lead=exponential(0.5);"""
    if engine in SIMULATORS:
        assert_simulated(text, expected, engine)
    else:
        assert steady(text, engine) == close(expected)


def up_at(text, event, times, engine):
    """For a model in which nothing is left to chance."""
    found = ftsim.simulate(
        ftsim.loads(text),
        times,
        "unavailability",
        event,
        engine,
        runs=40,
        seed=1,
        workers=1,
        importance_sampling=False,
    )
    return [estimate.high < 0.5 for estimate in found]


@pytest.mark.parametrize("engine", SIMULATORS)
def test_a_crew_passes_over_an_event_without_parts(engine):
    text = """toplevel T; T or A B; A prob=1 repair=fixed(1); B prob=1 repair=fixed(2);
              Crew repairbox T A B policy=srt crews=1; S stock A size=0 lead=1.5;"""
    assert up_at(text, "B", [1.9, 2.1], engine) == [False, True]
    assert up_at(text, "A", [2.9, 3.1], engine) == [False, True]


@pytest.mark.parametrize("engine", SIMULATORS)
@pytest.mark.parametrize(("order", "first", "second"), [("listed", "A", "B"), ("priority", "B", "A")])
def test_a_box_hands_out_parts_in_its_order_even_without_a_limit_on_crews(engine, order, first, second):
    text = f"""toplevel T; T or A B; A prob=1 repair=fixed(1); B prob=1 repair=fixed(1) prio=2;
               Crew repairbox T A B policy=srt order={order}; S stock A B size=1 lead=5;"""
    assert up_at(text, first, [0.9, 1.1], engine) == [False, True]
    assert up_at(text, second, [5.9, 6.1], engine) == [False, True]


@pytest.mark.parametrize("engine", SIMULATORS)
def test_parts_come_together_and_before_a_repair_that_ends_with_them(engine):
    """So the crew that comes free at 0.3 takes A, and not C, whatever the rounding."""
    text = """toplevel T; T or A B C; A prob=1 repair=fixed(1); B prob=1 repair=fixed(0.3); C prob=1 repair=fixed(9);
              Crew repairbox T A B C policy=srt crews=1;
              S stock A size=0 lead=0.1+0.2; R stock A size=0 lead=0.1+0.2;"""
    assert up_at(text, "A", [1.2, 1.4], engine) == [False, True]


@pytest.mark.parametrize("engine", SIMULATORS)
def test_a_repair_that_is_dropped_keeps_its_part(engine):
    """C calls the box until 1 and again from 3. The next part would come at 50."""
    text = """toplevel A; A prob=1 repair=fixed(1.5); X prob=1 repair=fixed(1); Y lifetime=fixed(3); C or X Y;
              Crew repairbox C A policy=srt until=trigger; S stock A size=1 lead=50;"""
    assert up_at(text, "A", [4.4, 4.6], engine) == [False, True]


@pytest.mark.parametrize("engine", [*EXACT, *SIMULATORS])
def test_the_last_part_goes_by_lot(engine):
    """The box has one lot for its two events, and C has one."""
    text = """toplevel C; T or A B; A prob=1 repair=1; B prob=1 repair=1; C prob=1 repair=1;
              Crew repairbox T A B policy=srt; S stock A B C size=1 lead=exponential(1e-12);"""
    expected = (1 + math.exp(-2)) / 2
    if engine in SIMULATORS:
        assert_simulated(text, expected, engine, 2, "unavailability")
    else:
        assert value(text, 2, engine=engine) == close(expected, 1e-9)


@pytest.mark.parametrize("engine", [*EXACT, *SIMULATORS])
def test_parts_that_are_never_used_cost_their_holding(engine):
    model = ftsim.loads(
        "toplevel A; A lambda=0 repair=1; S stock A size=3 lead=exponential(1) holding=2; penalty A = 0;"
    )
    if engine in SIMULATORS:
        assert ftsim.simulate(model, 5, "total-cost", engine=engine, runs=100, workers=1).value == close(30)
    else:
        assert ftsim.analyze(model, 5, "total-cost", engine=engine).value == close(30)


@generated(8)
def test_a_huge_stock_is_as_good_as_none(random):
    text = blueprint(random, repair=True, maintained=random.random() < 0.3, stocked=True).text()
    lines = text.splitlines()
    stocks = [line for line in lines if " stock " in line]
    assume(
        len(stocks) == 1 and text.count("policy=srt") < 2
    )  # two boxes would race for events in another order
    without = "\n".join(line for line in lines if line not in stocks)
    huge = f"{without} {stocks[0].partition('size=')[0]} size=14 lead=exponential(50);"
    measures = ["unavailability", "unreliability"]
    try:
        expected = ftsim.analyze(ftsim.loads(without), 1.5, measures, engine="ctmc", max_states=100)
    except ftsim.LimitError:
        assume(False)
    found = ftsim.analyze(ftsim.loads(huge), 1.5, measures)
    assert [own.value for own in found] == close([own.value for own in expected], 1e-7)


@generated(14)
def test_the_step_function_and_the_net_agree(random):
    grouped, maintained = random.random() < 0.2, random.random() < 0.3
    model = blueprint(random, repair=True, grouped=grouped, maintained=maintained, stocked=True).load()
    measures = ["unreliability", "unavailability", STEADY, "total-cost", "steady-cost"]
    try:
        expected = bounds(ftsim.analyze(model, 1.5, measures, engine="ctmc", max_states=250))
    except (ftsim.LimitError, ftsim.UnsupportedError):  # an open order does not go with costs
        assume(False)
    for engine in ("auto", "swn"):
        assert bounds(ftsim.analyze(model, 1.5, measures, engine=engine)) == close(expected, 1e-7), engine


@pytest.mark.parametrize("engine", SIMULATORS)
@generated(3)
def test_the_simulators_agree_with_the_chain(random, engine):
    model = blueprint(
        random, True, random.random() < 0.2, maintained=random.random() < 0.3, stocked=True
    ).load()
    try:
        expected = ftsim.analyze(model, 4, "total-cost", engine="ctmc", max_states=500).value
    except (ftsim.LimitError, ftsim.UnsupportedError):
        assume(False)
    runs = SIMULATORS[engine] // 10
    (found,) = ftsim.simulate(
        model,
        4,
        "total-cost",
        engine=engine,
        runs=runs,
        seed=1,
        workers=1,
        confidence=0.9995,
        importance_sampling=False,
    )
    assert found.low <= expected <= found.high


@pytest.mark.parametrize("engine", SIMULATORS)
def test_a_global_repair_starts_once_a_crew_has_taken_the_part(engine):
    text = """toplevel A; A prob=1 repair=fixed(9); Crew repairbox A A policy=srt;
              G repairbox A A policy=grt rate=fixed(1); S stock A size=1 lead=50;"""
    assert up_at(text, "A", [0.9, 1.1], engine) == [False, True]


def test_an_interval_allows_for_a_shortage_that_no_run_has_met():
    """A quarter of the result needs three failures within one lead time, and then B's."""
    model = ftsim.loads("""index i = 10; toplevel T; T and A B; A lambda=1e-5 repair=0.5; B lambda=1e-5 repair=0.1;
                           F(i) lambda=1e-5 repair=1; S stock A F(i) size=2 lead=exponential(1/700);""")
    (found,) = ftsim.simulate(model, None, STEADY, runs=100_000, seed=0, workers=1)
    assert found.low <= ftsim.analyze(model, None, STEADY).value <= found.high


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("S stock A size=1;", "needs size= and lead="),
        ("S stock size=1 lead=1;", "lists no events"),
        ("S stock A size=1.5 lead=1;", "a whole number from 0"),
        ("S stock A size=1 lead=0;", "above 0"),
        ("S stock A size=1 lead=1 holding=-1;", "0 or more"),
        ("S stock A size=1 lead=1 every=2;", "every"),
        ("S stock T size=1 lead=1;", "is a gate"),
        ("S stock P(i) size=1 lead=1; G repairbox A P(1) policy=grt rate=1;", "'P(2)', which has no repair"),
    ],
)
def test_a_faulty_stock_is_refused_at_its_place(statements, cause):
    (problem,) = errors_of(
        f"index i = 2; toplevel T; T or A P(i); A lambda=1 repair=1; P(i) lambda=1;\n{statements}"
    )
    assert cause in problem.cause
    assert problem.place.line == 2


def test_discrete_time_has_no_stocks():
    (problem,) = errors_of("toplevel A; A pfail=0.1 prepair=0.5; S stock A size=1 lead=2;")
    assert "'S' belongs to continuous time" in problem.cause


def test_stock_is_no_reserved_word():
    assert value("param size = 1; toplevel stock; stock or lead; lead prob=size/4;") == close(0.25)


@pytest.mark.parametrize("engine", EXACT)
def test_a_chain_refuses_a_fixed_lead_time_and_names_the_ways_out(engine):
    with pytest.raises(
        ftsim.UnsupportedError, match=r"(?s)fixed lead time.*ftsim simulate.*exponential\(1/168\)"
    ):
        steady("toplevel A; A lambda=1 repair=1; S stock A size=1 lead=168;", engine)


def test_what_cannot_hold_a_stock_refuses_it():
    model = ftsim.loads("toplevel A; A lambda=1 repair=1; S stock A size=1 lead=exponential(1);")
    for engine in ("compose", "bdd"):
        with pytest.raises(ftsim.UnsupportedError):
            ftsim.analyze(model, 1, engine=engine)
    for to in ("galileo", "open-psa"):
        with pytest.raises(ftsim.UnsupportedError, match="'S' is a stock"):
            ftsim.export(model, to)
