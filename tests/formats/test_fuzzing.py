"""Whatever a file holds, reading it gives a model or a ModelError."""

import functools
import io
import json
import re
import zipfile
from random import Random

import pytest
from test_data_tables import book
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


@functools.cache
def workbook_parts():
    rows = [["Rates"], ["name", "label", "lambda [FIT]", "mttr", "dorm"], ["Z", "a", 1250.5, 8, 0.5]]
    workbook, packed = book([*rows, ["Y.In", "text", None, None, None, "=1+1"]]), io.BytesIO()
    workbook.active["D3"].number_format, workbook.active["E3"].number_format = '0 "h"', "0%"
    workbook.active.merge_cells("B3:B4")
    workbook.save(packed)
    with zipfile.ZipFile(packed) as archive:
        names = [name for name in archive.namelist() if not name.startswith(("docProps", "xl/theme"))]
        return {name: archive.read(name).decode() for name in names}


def with_workbook(folder, parts, random=None):
    """With `random`, some bytes of the archive itself are changed."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    data = bytearray(packed.getvalue())
    for _ in range(random.randint(1, 3) if random else 0):
        at = random.randrange(len(data))
        data[at : at + random.choice([1, 1, 50, len(data)])] = random.randbytes(1)
    (folder / "rates.xlsx").write_bytes(data)
    return saved(folder / "m.ft", PARTS.replace("rates.csv", "rates.xlsx"))


def test_the_workbook_to_be_damaged_is_sound(tmp_path):
    assert ftsim.load(with_workbook(tmp_path, workbook_parts())).describe("Z").label == "a"


@generated(150)
def test_a_damaged_workbook_is_read_or_refused(tmp_path, random):
    parts = dict(workbook_parts())
    if name := random.choice([*parts, *["xl/worksheets/sheet1.xml"] * 6, *[None] * 3]):
        parts[name] = damaged(parts[name], random)
    assert_read_or_refused(with_workbook(tmp_path, parts, None if name else random))


def assert_read_or_refused(path):
    try:
        model = ftsim.load(path)
    except ftsim.ModelError as error:
        assert all(problem.cause for problem in error.problems)
    else:
        assert model.elements
