"""Whatever a file holds, reading it gives a model or a ModelError."""

import json
import re
from random import Random

import pytest
from test_open_psa import EVENTS, LAWS, A, B, event, gate, mef
from test_open_psa_extras import CONSTRAINTS, TRAINS, TREE, phases, substitution, with_cut_sets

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
SEEDS = {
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
]


@pytest.mark.parametrize("kind", SEEDS)
@generated(400)
def test_a_damaged_file_is_read_or_refused(tmp_path, kind, random):
    tokens = re.findall(
        r"<[^<>]*/>|[\w.]+|\s+|." if random.random() < 0.3 else r"[\w.-]+|\s+|.", random.choice(SEEDS[kind])
    )
    for _ in range(random.randint(1, 3)):
        tokens[random.randrange(len(tokens))] = random.choice(random.choice([tokens, ODD]))
    path = tmp_path / f"m.{kind}"
    path.write_text("".join(tokens), encoding="utf-8")
    try:
        model = ftsim.load(path)
    except ftsim.ModelError as error:
        assert all(problem.cause for problem in error.problems)
    else:
        assert model.elements
