"""`what_if` on models with repair options."""

import pytest

import ftsim
from helpers import case

PRESS = """resource crew = 1; toplevel Stop; penalty Stop = 400; Stop or Left Right;
    Left lambda=0.004 phases=3 repair=1/30 needs=crew; Right lambda=0.006 phases=3 repair=1/20 needs=crew;
    mend option Stop Left Right scope=local cost=3000;
    change option Stop Left Right scope=local cost=600 preventive=only;
    Bearings stock Left Right size=2 lead=exponential(1/300) cost=200 holding=0.2;"""
STANDBY = """resource crew = 1; toplevel T; T csp A B; Any or A B;
    A lambda=0.1 repair=1 needs=crew; B lambda=0.1 repair=2 needs=crew; fix option Any A B scope=local;"""


@pytest.fixture(scope="module")
def press():
    model = ftsim.loads(PRESS)
    return model, ftsim.optimize(model).strategy


def starts(now):
    return [name for verb, name in (move["step"] for move in now.moves) if verb == "start"]


def test_options_play_without_a_strategy():
    model, steps = ftsim.loads(STANDBY), [("fail", "A"), ("fail", "B")]
    now = ftsim.what_if(model, steps)
    assert (starts(now), now.start) == (["A", "B"], None)
    now = ftsim.what_if(model, [*steps, ("start", "B")])
    assert (starts(now), now.status) == (
        [],
        {"A": "waiting for crew", "B": "under repair by fix", "fix": "repairing B"},
    )
    now = ftsim.what_if(model, [*steps, ("start", "B"), ("restore", "B")])
    assert (starts(now), now.status["T"]) == (["A"], "using B")
    with pytest.raises(ftsim.ModelError, match="'A' cannot start now"):
        ftsim.what_if(model, [*steps, ("start", "B"), ("start", "A")])


def test_a_global_option_ends_for_all_its_events():
    model = ftsim.loads(
        "toplevel T; T and A B; A pfail=0.1; B pfail=0.1; O option T A B scope=global prepair=0.5;"
    )
    assert starts(ftsim.what_if(model, [("fail", "A")])) == []
    steps = [("fail", "A"), ("fail", "B"), ("start", "O")]
    assert ftsim.what_if(model, steps).repairing == ["A", "B"]
    assert ftsim.what_if(model, [*steps, ("advance", "O")]).down == []


def test_preventive_work_takes_a_part_and_leaves_the_event_new(press):
    steps = [("advance", "Left"), ("start", "Left")]
    now = ftsim.what_if(press[0], steps)
    assert (now.down, now.repairing, now.status["Bearings"]) == ([], ["Left"], "1 on the shelf, 1 ordered")
    assert "Left" not in ftsim.what_if(press[0], [*steps, ("advance", "Left")]).status


def test_the_advice_follows_wear_and_stock_as_the_table_does(press):
    model, strategy = press
    table = {row["also"]: row["start"] for row in strategy.rows() if not row["down"] and not row["repairing"]}
    answers = set()
    for used in (0, 1):
        for left in range(3):
            for right in range(not left, 3):
                steps = [("fail", "Left"), ("start", "Left"), ("restore", "Left")] * used
                steps += [("advance", "Left")] * left + [("advance", "Right")] * right
                facts = [
                    f"{name} is in phase {wear + 1}"
                    for name, wear in (("Left", left), ("Right", right))
                    if wear
                ]
                (row,) = (
                    also
                    for also in table
                    if also.count("phase") == len(facts)
                    and all(fact in also for fact in facts)
                    and f"{2 - used} " in also.partition("Bearings")[2][:8]
                )
                now = ftsim.what_if(model, steps, strategy=strategy)
                assert (", ".join(now.start), now.notes) == (table[row], [])
                answers.add(table[row])
    assert answers == {"", "Left", "Right"}


def test_a_situation_that_the_model_cannot_reach_gets_no_advice(tmp_path):
    model = ftsim.loads(STANDBY.replace("lambda=0.1 repair=2", "lambda=0 repair=2"))
    strategy, steps = ftsim.optimize(model).strategy, [("fail", "B"), ("fail", "A")]
    strategy.save(tmp_path / "best.json")
    for own, words in ((strategy, "does not cover"), (tmp_path / "best.json", "or not cover")):
        now = ftsim.what_if(model, steps, strategy=own)
        assert now.start == []
        assert words in now.notes[0]


def test_a_state_is_covered_however_it_was_reached():
    model = ftsim.loads(STANDBY)
    strategy = ftsim.optimize(model).strategy
    now = ftsim.what_if(model, [("fail", "B"), ("fail", "A"), ("restore", "B")], strategy=strategy)
    assert (now.start, now.notes) == (["A"], [])


def test_the_strategy_of_a_large_plant_advises(tmp_path):
    model = case("choices_10")
    strategy = ftsim.optimize(model, max_states=500, budget=0.5).strategy
    assert type(strategy) is not ftsim.Strategy
    strategy.save(tmp_path / "best.json")
    down = ["Pump4", "Pump5", "Sensor9"]
    steps = [*(("fail", name) for name in down), ("start", "Pump4")]
    for own in (strategy, tmp_path / "best.json"):
        assert ftsim.what_if(model, steps, strategy=own).start == strategy.decide(down, "Pump4") != []


def test_a_strategy_for_a_horizon_says_so():
    model = ftsim.loads(STANDBY)
    now = ftsim.what_if(model, [("fail", "A")], strategy=ftsim.optimize(model, horizon=20).strategy)
    assert now.start == ["A"]
    assert "limited time" in now.notes[0]


def test_a_strategy_serves_its_model_in_any_order_of_statements(press):
    reordered = ftsim.loads(";".join(reversed(PRESS.split(";")[:-1])) + ";")
    assert ftsim.what_if(reordered, [("fail", "Right")], strategy=press[1]).start == ["Right"]
    with pytest.raises(ftsim.ModelError, match="another model"):
        ftsim.what_if(ftsim.loads(STANDBY), strategy=press[1])


def test_a_saved_strategy_is_read_again_once_it_changes(press, tmp_path):
    (model, strategy), path = press, tmp_path / "best.json"
    strategy.save(path)
    assert ftsim.what_if(model, [("fail", "Right")], strategy=path).start == ["Right"]
    path.write_text("{}")
    with pytest.raises(ftsim.ModelError, match="not a strategy"):
        ftsim.what_if(model, strategy=path)
