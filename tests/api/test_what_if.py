"""Stories that are worked out by hand, for each kind of element."""

import json

import pytest

import ftsim
from helpers import CASES
from mef import (
    A,
    B,
    asking,
    call,
    define,
    end,
    event,
    event_tree,
    fork,
    gate,
    initiator,
    mef,
    named,
    parameter,
    use,
    weigh,
)


def play(text, script="", **options):
    """The script is steps between semicolons."""
    steps = [step.strip().split(" ", 1) for step in script.split(";") if step]
    return ftsim.what_if(ftsim.loads(text), steps, **options)


def plain(names, law="lambda=1"):
    return " ".join(f"{name} {law};" for name in names.split())


def moves(now):
    return [" ".join(move["step"]) for move in now.moves]


def told(now):
    return now.story[-1]["text"]


POWER = "toplevel NoPower; NoPower csp Grid Diesel; Grid lambda=1; Diesel lambda=1;"
AB, ABC = plain("A B"), plain("A B C")
MENDED = plain("A B", "lambda=1 repair=1")
BOTH = f"toplevel T; T and A B; Any or A B; {MENDED}"
GROUP = f"toplevel T; T and A B; G ccf A B beta=0.1; {MENDED}"
STOCK = f"{BOTH} S stock A B size=1 lead=erlang(3, 1);"
WORN = "toplevel A; A lambda=1 phases=4 interval=2"
SHARED = f"toplevel T; T and G H; G csp A S; H csp B S; {plain('A B C S')}"

STORIES = [
    # The model, the steps, what is down, and the whole status.
    (POWER, "", "", {"Diesel": "dormant"}),
    (POWER, "fail Grid", "Grid", {"NoPower": "using Diesel", "Diesel": "in use by NoPower"}),
    (POWER, "fail Diesel; fail Grid", "Grid Diesel NoPower", {}),
    (POWER, "fail Grid; fail Diesel; restore Diesel; restore Grid", "", {"Diesel": "dormant"}),
    (SHARED, "fail A; fail B; restore A", "B", {"H": "using S", "S": "in use by H"}),
    (f"toplevel T; T csp A M; M or B C; {ABC}", "", "", dict.fromkeys("MBC", "dormant")),
    (f"toplevel T; T pand A B; {AB}", "fail A; fail B", "A B T", {}),
    (f"toplevel T; T pand A B; {AB}", "fail B; fail A", "A B", {"T": "out of order"}),
    (f"toplevel T; T pand A B; {AB}", "fail B; fail A; restore B; fail B", "A B T", {}),
    (f"toplevel T; T pand A B; {AB}", "fail A; fail B; restore A; fail A", "A B T", {}),
    (
        f"toplevel T; T pand A B memory=forever; {AB}",
        "fail B; restore B; fail A; fail B",
        "A B",
        {"T": "out of order for good"},
    ),
    (f"toplevel T; T por A B; {AB}", "fail B; fail A", "A B", {"T": "out of order"}),
    (f"toplevel T; T por A B; {AB}", "fail A; fail B", "A B T", {}),
    (f"toplevel T; T xor A N; N not B; Unread and A B; {AB}", "", "N T", {}),
    (f"toplevel T; T xor A N; N not B; Unread and A B; {AB}", "fail A; fail B", "A B T Unread", {}),
    (f"toplevel A; F fdep B A; {AB}", "fail B", "A B", {"A": "held down by F"}),
    (f"toplevel A; F fdep B A; {AB}", "fail B; restore B", "A", {}),
    (f"toplevel T; T or A; F fdep B T; {AB}", "fail B", "B T", {"T": "held down by F"}),
    (f"toplevel T; T or A; F fdep B T; {AB}", "fail B; restore B", "", {}),
    (f"toplevel T; T or A B; F fdep T A; {AB}", "fail B; restore B; restore A", "", {}),
    (f"toplevel A; F fdep B A; S seq C A; {ABC}", "fail B", "B", {"A": "held back by S"}),
    (f"toplevel A; R ratedep B A factor=2; {AB}", "fail B", "B", {"R": "in force"}),
    (f"toplevel A; R ratedep C A factor=2; G ccf A B beta=0.1; {ABC}", "fail C", "C", {"R": "in force"}),
    (
        "toplevel T; T and A B C D; A shape=2 scale=9; B; C lambda=0; D prob=0.1;",
        "fail A; fail B; fail C; fail D",
        "A B C D T",
        {},
    ),
    ("toplevel T; T or A; A prob=1;", "", "A T", {}),
    ("toplevel T; T or A; A prob=1;", "restore A", "", {}),
    ("toplevel A; A lambda=1 prob=0.4;", "advance A", "", {"A": "immune"}),
    ("toplevel A; A pfail=0.1 prepair=0.5;", "fail A", "A", {"A": "under repair"}),
    ("toplevel A; A lifetime=fixed(3) repair=uniform(1, 2);", "fail A", "A", {"A": "under repair"}),
    (GROUP, "fail A", "[A] A", {"[A]": "under repair", "A": "under repair"}),
    (f"{BOTH} X repairbox T A B policy=srt;", "fail A", "A Any", {"A": "waiting for X"}),
    (
        f"{BOTH} X repairbox Any A B policy=srt rate=1;",
        "fail A",
        "A Any",
        {"A": "waiting for X", "X": "noticing"},
    ),
    (
        f"{BOTH} X repairbox Any A B policy=srt rate=1 crews=1;",
        "fail B; advance X; fail A",
        "A B Any T",
        {"A": "waiting for a crew", "B": "under repair by X", "X": "repairing B"},
    ),
    (
        f"{BOTH} X repairbox Any A B policy=grt rate=1;",
        "fail A",
        "A Any",
        {"A": "under repair by X", "B": "frozen", "X": "repairing A"},
    ),
    (f"{BOTH} X repairbox T A B policy=grt rate=1;", "fail A; fail B; advance X", "", {}),
    (f"{BOTH} X repairbox T A B policy=grt rate=1;", "fail A; fail B; restore A", "", {}),
    (f"{WORN};", "advance A", "", {"A": "phase 2 of 4"}),
    (f"{WORN}; I inspection A every=9;", "advance A; advance I", "", {"A": "phase 2 of 4"}),
    (f"{WORN}; I inspection A every=9;", "advance A; advance A; advance I", "", {}),
    (f"{WORN} repair=1; I inspection A every=9;", "fail A", "A", {"A": "down unseen"}),
    (f"{WORN} repair=1; I 2insp4 A;", "fail A; advance I", "A", {"A": "under repair"}),
    (f"toplevel A; {AB} I inspection A every=9 revealed=B;", "fail A; fail B", "B", {}),
    (f"toplevel A; {AB} R replacement A B every=9;", "fail A; fail B; advance R", "", {}),
    (f"{WORN}; B lambda=1; R replacement A B age=9;", "advance A; fail B; advance R", "B", {}),
    (STOCK, "", "", {"S": "1 on the shelf"}),
    (
        STOCK,
        "fail A; fail B; restore A",
        "B Any",
        {"B": "waiting for parts", "S": "0 on the shelf, 2 ordered"},
    ),
    (
        STOCK,
        "fail A; fail B; restore A; advance S",
        "B Any",
        {"B": "under repair", "S": "0 on the shelf, 1 ordered"},
    ),
    (
        "template P() { toplevel Stops; Stops or Seal; Seal lambda=1; } index i = 2; toplevel T; T and M(i); M(i) use P;",
        "fail M(2).Seal",
        "M.Seal(2) M(2)",
        {},
    ),
]


@pytest.mark.parametrize(("text", "script", "down", "status"), STORIES)
def test_a_story_ends_as_the_language_says(text, script, down, status):
    now = play(text, script)
    assert (set(now.down), now.status) == (set(down.split()), status)


def test_the_json():
    now = play(f"{BOTH} service repairbox Any A B policy=grt rate=1;", "fail A")
    story = "A goes down. Any goes down. A is under repair by service. B is frozen."
    assert (
        json.loads(json.dumps(now.to_dict()))
        == vars(now)
        == {
            "down": ["A", "Any"],
            "status": {"service": "repairing A", "A": "under repair by service", "B": "frozen"},
            "repairing": ["A"],
            "moves": [{"step": ["advance", "service"], "text": "Finish the global repair of service"}],
            "story": [{"step": ["fail", "A"], "text": story}],
            "start": None,
            "notes": [],
        }
    )
    assert story in str(now)
    assert now.to_csv().splitlines()[:2] == ["name,down,status", "A,True,under repair by service"]


def test_the_story_has_an_entry_for_each_step():
    assert [
        entry["text"] for entry in play(POWER, "fail Grid; fail Diesel; restore Diesel; restore Grid").story
    ] == [
        "Grid goes down. NoPower claims Diesel.",
        "Diesel goes down. NoPower goes down.",
        "Diesel is made new. NoPower claims Diesel. NoPower comes up.",
        "Grid is made new. NoPower releases Diesel. Diesel is dormant.",
    ]
    assert play("toplevel A; A prob=1;").story == [{"step": None, "text": "A goes down."}]


def test_a_long_story_is_cut_short():
    now = play("index i = 50; toplevel T; T and A(i); F fdep B A(i); A(i) lambda=1; B lambda=1;", "fail B")
    assert "A(4) and 46 more go down. T goes down." in told(now)


def test_a_common_cause_is_an_event_of_its_own():
    now = play(GROUP, "fail [A B]")
    assert (set(now.down), now.repairing) == ({"[A B]", "A", "B", "T"}, ["[A B]"])
    assert now.status["A"] == "down through [A B]"
    assert told(play(GROUP, "fail A; fail [A B]; restore A")) == "A is repaired. A common cause keeps A down."
    assert play(GROUP, "fail [A B]; restore [A B]").down == []


@pytest.mark.parametrize(
    ("text", "script", "message"),
    [
        (f"toplevel A; S seq A B; {AB}", "fail B", "'B' cannot go down now: 'S' forbids it"),
        (f"toplevel A; S seq C B; M mutex A B; {ABC}", "fail C; fail A; fail B", "'M' forbids it"),
        (f"toplevel A; I inhibit A G; G or B; {AB}", "fail A; fail B", "'I' forbids it"),
        (f"toplevel A; F fdep B A; {AB}", "fail B; restore A", "'A' cannot come up now: 'F' holds it down"),
        (GROUP, "fail [A B]; restore A", r"'A' is down through '\[A B\]'"),
        (POWER, "fail NoPower", "is a gate"),
        (POWER, "fail Gird", "Did you mean 'Grid'"),
        (POWER, "fail Grid; fail Grid", "down already"),
        (POWER, "advance Grid", "nothing to advance"),
        (POWER, "start Grid", "cannot start now"),
        (POWER, "fail Grid; choose Diesel", "did not fork"),
        (POWER, "fial Grid", "Did you mean 'fail'"),
        (POWER, "fail", "no pair of a verb and a name"),
    ],
)
def test_an_impossible_step_is_refused_with_its_cause(text, script, message):
    with pytest.raises(ftsim.ModelError, match=message):
        play(text, script)


@pytest.mark.parametrize(
    ("text", "script", "said", "down", "other", "down_instead"),
    [
        (
            f"toplevel A; F pdep=0.1 B A; {AB}",
            "fail B",
            "F spares A (chance 0.9)",
            "B",
            "F takes down A",
            "A B",
        ),
        (
            f"toplevel A; F pdep=0.7 C A B; {ABC}",
            "fail C",
            "(chance 0.7)",
            "A B C",
            "F spares its dependents",
            "C",
        ),
        (
            f"toplevel A; {AB} I inspection A every=9 detect=0.8;",
            "fail A; advance I",
            "I finds A (chance 0.8)",
            "",
            "I misses A",
            "A",
        ),
        (
            f"toplevel T; T pand A B; F fdep C A B; {ABC}",
            "fail C",
            "(the order is open)",
            "A B C T",
            "F acts on B next",
            "A B C",
        ),
        (
            f"{SHARED} F fdep C A B;",
            "fail C",
            "(the order is open)",
            "A B C H",
            "F acts on B next",
            "A B C G",
        ),
        ("toplevel A; A prob=0.75;", "", "A is drawn as down (chance 0.75)", "A", "A is drawn as up", ""),
        (
            "toplevel B; S seq A B; A lambda=1; B prob=0.25;",
            "fail A",
            "(chance 0.75)",
            "A",
            "B is drawn as down",
            "A B",
        ),
    ],
)
def test_a_fork_is_told_and_can_be_taken_the_other_way(text, script, said, down, other, down_instead):
    now, instead = play(text, script), play(text, f"{script}; choose {other}")
    assert said in told(now)
    assert (set(now.down), set(instead.down)) == (set(down.split()), set(down_instead.split()))
    assert f"choose {other}" in moves(now)
    assert play(text, f"{script}; choose {other}; {moves(instead)[0]}").down == now.down


def test_the_forks_of_one_instant_are_chosen_apart():
    text = f"toplevel A; {ABC} I inspection A B C every=9 detect=0.8;"
    now = play(text, "fail A; fail B; fail C; advance I; choose I misses C; choose I misses A")
    assert set(now.down) == {"A", "C"}


def test_crews_draw_among_replicas():
    text = """index i = 3; toplevel T; T and P(i); P(i) lambda=1 repair=1;
        X repairbox T P(i) policy=srt crews=2;"""
    script = "fail P(1); fail P(2); fail P(3)"
    assert "X sends a crew to P(1) (chance 0.333)" in told(play(text, script))
    assert play(text, f"{script}; choose X sends a crew to P(3) in round 2").repairing == ["P(1)", "P(3)"]


def test_a_lot_that_changes_nothing_is_not_told():
    now = play(f"{BOTH} C lambda=1; F fdep C A B; S stock A B size=2 lead=9;", "fail C; restore C")
    assert (now.repairing, moves(now)) == (["A", "B"], ["advance S"])
    assert "chance" not in told(now)


def test_a_long_draw_says_what_it_does_not_list():
    text = "index i = 30; toplevel T; T and G(i); G(i) csp P(i) S; F fdep C P(i); " + plain("P(i) S C")
    now = play(text, "fail C")
    assert len(now.moves) == 29
    assert "not listed" in now.notes[0]


def test_the_sequences_of_an_event_tree_follow():
    text = """I initiator frequency=0.2 then=F; F fork A up=Safe down=G; G fork B up=Spill down=Burst;
        Safe sequence; Spill sequence; Burst sequence; A prob=0.1; B prob=0.1;"""
    sequences = {"I.Safe", "I.Spill", "I.Burst"}
    for script, reached in (("fail B", "I.Safe"), ("fail A", "I.Spill"), ("fail B; fail A", "I.Burst")):
        assert sequences.intersection(play(text, script).down) == {reached}
    assert told(play(text, "fail A")) == "A goes down. I.Safe comes up. I.Spill goes down."


def test_a_path_that_sets_a_probability_reads_the_same_component():
    tree = event_tree(
        "E",
        named("set-parameter", "p", '<float value="0.3"/>')
        + asking("F", named("gate", "T"), end("Up"), end("Down")),
    )
    text = mef(
        gate("T", call("or", A, B)),
        event("A", use("p")),
        event("B", 0.1),
        parameter("p", 0.1),
        outside=initiator("I", "E") + tree,
    )
    assert "I.Down" in play(text, "fail A").down
    assert {"I.Up", "I.Down"}.intersection(play(text, "fail A; restore A").down) == {"I.Up"}


def test_a_path_keeps_the_house_event_that_it_sets():
    setting = named("set-house-event", "H", '<constant value="false"/>')
    tree = event_tree("E", setting + asking("F", named("gate", "T"), end("Up"), end("Down")))
    house = define("house-event", "H", '<constant value="true"/>')
    text = mef(
        gate("T", call("or", A, named("house-event", "H"))),
        event("A", 0.1),
        house,
        outside=initiator("I", "E") + tree,
    )
    assert {"T", "I.Up", "I.Down"}.intersection(play(text, "restore H; fail H").down) == {"T", "I.Up"}


def test_paths_with_factors_have_a_note():
    tree = event_tree("E", fork("F", rare=weigh(0.1) + end("Rare"), usual=weigh(0.9) + end("Usual")))
    now = play(mef(gate("T", A), event("A", 0.1), outside=initiator("I", "E") + tree))
    assert {"I.Rare", "I.Usual"}.intersection(now.down) == {"I.Usual"}
    assert "just one is taken" in now.notes[-1]


@pytest.mark.parametrize(
    "path", sorted([*CASES.glob("*.ft"), *CASES.glob("*.dft")]), ids=lambda path: path.name
)
def test_each_listed_move_of_a_bundled_case_can_be_made(path):
    model = ftsim.load(path)
    name = next(name for name, own in model.tree.elements.items() if not own.inputs)
    steps = [("restore", name), ("fail", name)]
    now = ftsim.what_if(model, steps)
    assert name in now.down
    for move in now.moves:
        assert ftsim.what_if(model, [*steps, move["step"]]).story[-1]["step"] == move["step"]
