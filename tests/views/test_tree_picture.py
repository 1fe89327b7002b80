"""The layout of a tree."""

import itertools
import random

import pytest

import ftsim
from ftsim.model.picture.captions import wrapped
from ftsim.model.picture.layout import COLUMN, COLUMNS, Layout
from ftsim.model.picture.tree import TreePicture


def tangle(seed, gates=60):
    """With shared gates and events, labels of all lengths, and a few wide gates."""
    draw, lines, events = random.Random(seed), ["toplevel G0;"], set()
    for gate in range(gates):
        leaves = {f"E{draw.randrange(400)}" for _ in range(draw.choice([1, 2, 3, 7, 12, 12, 130]))}
        below = {f"G{draw.randrange(gate + 1, gates)}" for _ in range(draw.randrange(5)) if gate + 1 < gates}
        lines.append(
            f'G{gate} or {" ".join(sorted(leaves | below))} label="{"some words " * draw.randrange(9)}";'
        )
        events |= leaves
    lines += [f'{name} prob=0.1 label="{"a failure " * draw.randrange(12)}";' for name in sorted(events)]
    return ftsim.loads("\n".join(lines))


@pytest.mark.parametrize("seed", range(4))
def test_every_input_is_drawn_once_and_no_boxes_overlap(seed):
    model = tangle(seed)
    layout = Layout(model.written, model.indices, model.top, 1000)
    drawn = {name: [] for name, element in model.written.items() if element.inputs}
    for number, diagram in enumerate(layout.diagrams, start=1):
        nodes = diagram.nodes()
        for node in filter(lambda own: own.children, nodes):
            drawn[node.element.name] += [child.name for child in node.children if not child.start]
            assert layout.homes[node.key] == number
        assert all(node.key in layout.homes for node in nodes if node.is_transfer)
        assert all(COLUMN / 2 <= node.x <= (COLUMNS - 0.5) * COLUMN for node in nodes)
        bottoms = {node: node.y + (node.caption.height if node.is_stacked else node.head) for node in nodes}
        assert max(bottoms.values()) < 1400
        for one, other in itertools.combinations(nodes, 2):
            assert abs(one.x - other.x) >= COLUMN or bottoms[one] <= other.y or bottoms[other] <= one.y
    assert {name: sorted(own) for name, own in drawn.items()} == {
        name: sorted(model.written[name].inputs) for name in drawn
    }


def test_a_deep_tree_stops_at_the_limit():
    chain = "".join(f"G{at} or G{at + 1} E{at}; E{at} prob=0.1;" for at in range(3000))
    model = ftsim.loads(f"toplevel G0; {chain} G3000 prob=0.1;")
    picture = TreePicture(model.written, model.indices, model.top, most=3)
    assert len(picture.diagrams()) == 3 and "first 3" in picture.note


def test_a_named_replica_shows_its_own_value():
    model = ftsim.loads("index i=2; toplevel T; T or G(2) All; All and G(i); G(i) or A(i); A(i) prob=0.1;")
    assert set(TreePicture(model.written, model.indices, "T").gates) == {"T", "All", "G(1)", "G(2)"}


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("servo valve stuck  open", ["servo valve", "stuck open"]),
        ("ELEV_ACT_SEAL", ["ELEV_", "ACT_SEAL"]),
        ("a" * 15, ["a" * 10, "a" * 5]),
        ("word " * 9, ["word word", "word word", "word word\u2026"]),
    ],
)
def test_texts_wrap_at_words(text, lines):
    assert wrapped(text, 5.9, 3) == lines
