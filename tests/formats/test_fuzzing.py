"""Whatever a file holds, reading it gives a model or a ModelError."""

import json
import re
from random import Random

import pytest
from test_open_psa import EVENTS, LAWS, A, B, event, gate, mef
from test_open_psa_extras import CONSTRAINTS, TRAINS, TREE, phases, substitution, with_cut_sets
from test_templates import USED

import ftsim
from event_trees import random_model
from helpers import CASES, generated

GROUP = (
    '<define-CCF-group name="G" model="MGL"><members><basic-event name="X"/><basic-event name="Y"/></members>'
    '<distribution><float value="0.1"/></distribution><factor level="2"><float value="0.1"/></factor></define-CCF-group>'
)
NODES = [
    {"data": {"id": "0", "name": "T", "type": "vot", "voting": 1, "children": ["1"]}},
    {"data": {"id": "1", "name": "A", "type": "be", "rate": "0.5", "dorm": "1"}},
]
PARTS = """include "part.ft"; data "rates.csv"; toplevel T; T or X(i) Y.In.A Z Y.In; index i = 2; param p ~ uniform(1h, 2d);
template Out(e, law=uniform(1h, p), f=[2: 0.1]) { toplevel G; param q = 0.1/y; G and In(k) e; index k = 2;
In(k) use In r=q label="in"; C ccf A B model=mgl factors=f; A lambda=1FIT repair=law; B lambda=1FIT repair=law; }
X(i) use Out e=Z note="n"; Y use Top;"""
PART = "template In(r) { toplevel A; A mttf=1/r mttr=90min; } template Top { In use In r=2FPMH; }"
RATES = 'Rates;;\nname;label;lambda [FIT];mttr;prob\nZ;"a;b";1.250,5;8 h;\nY.In;text;;;\nX(i).A;;;;\n'
SEEDS = {
    "parts.ft": [USED, PARTS, PARTS.replace('include "part.ft";', PART)],
    "ft": [path.read_text(encoding="utf-8") for path in sorted(CASES.glob("*.ft"))],
    "xml": [
        mef(
            gate("T", f'<atleast min="1">{A}{B}<event name="D"/><event name="X"/></atleast>'),
            EVENTS,
            event("D", law),
            outside=GROUP,
        )
        for law in LAWS
    ],
    "risk.xml": [
        *(random_model(Random(seed), ["formula", "split"]) for seed in range(2)),
        mef(*TRAINS, outside=phases() + TREE),
        with_cut_sets(["AB", "AC"], CONSTRAINTS + substitution("Swap", "AC", "C", "D") + TREE),
    ],
    "json": [json.dumps({"toplevel": "0", "nodes": NODES})],
}
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "0.5",
    "99",
    "null",
    "[]",
    "{}",
    "true",
    "(",
    ")",
    '"',
    ";",
    "=",
    "\0",
    "é",
    "~",
    "^",
    *("{", "}", "use", "template", "8h", "5FIT", "/", ".", ","),
]


def damaged(text, random):
    tokens = re.findall(r"<[^<>]*/>|[\w.]+|\s+|." if random.random() < 0.3 else r"[\w.-]+|\s+|.", text)
    for _ in range(random.randint(1, 3)):
        tokens[random.randrange(len(tokens))] = random.choice(random.choice([tokens, ODD]))
    return "".join(tokens)


def saved(path, text, rates=RATES):
    for file, content in (
        (path, text),
        (path.with_name("part.ft"), PART),
        (path.with_name("rates.csv"), rates),
    ):
        file.write_text(content, encoding="utf-8")
    return path


def test_the_seeds_with_parts_are_sound(tmp_path):
    assert all(ftsim.load(saved(tmp_path / "m.ft", text)).time_unit for text in SEEDS["parts.ft"])


@pytest.mark.parametrize("kind", SEEDS)
@generated(400)
def test_a_damaged_file_is_read_or_refused(tmp_path, kind, random):
    assert_read_or_refused(saved(tmp_path / f"m.{kind}", damaged(random.choice(SEEDS[kind]), random)))


@generated(400)
def test_a_damaged_table_is_read_or_refused(tmp_path, random):
    assert_read_or_refused(saved(tmp_path / "m.ft", PARTS, damaged(RATES, random)))


def assert_read_or_refused(path):
    try:
        model = ftsim.load(path)
    except ftsim.ModelError as error:
        assert all(problem.cause for problem in error.problems)
    else:
        assert model.elements
