"""Random edits of untidy files. The test keeps a tree of its own, and cuts the files into statements by itself."""

import copy
import itertools
import re
from random import Random

import pytest

import ftsim
from editors import apply
from ftsim.views.editor.documents.diagram import diagram_of
from ftsim.views.editor.documents.document import Document
from helpers import close

ENCODINGS = [
    ("utf-8", ""),
    ("utf-8", "\ufeff"),
    ("utf-16-le", "\ufeff"),
    ("utf-16-be", "\ufeff"),
    ("cp1252", ""),
]
COMMENT = r"//[^\r\n]*|/\*.*?\*/"
QUOTED = r'"(?:[^"]|"")*"'
PIECE = re.compile(
    rf"(?P<gap>[\s\ufeff]+|{COMMENT})|(?P<name>{QUOTED}|\w+)(?:{COMMENT}|{QUOTED}|[^;])*;", re.DOTALL
)
MARK = "\0"


class Tree:
    """`elements` has for each name its keyword, its inputs and its attributes."""

    def __init__(self, random):
        self.random, self.numbers, self.elements = random, itertools.count(), {}
        for _ in range(random.randint(3, 6)):
            self.elements[self.new_name()] = ["event", [], {"lambda": self.rate()}]
        for _ in range(random.randint(2, 5)):
            inputs = random.sample(list(self.elements), random.randint(1, 3))
            self.top = self.new_name()
            self.elements[self.top] = [random.choice(["and", "or", "pand"]), inputs, {}]

    def new_name(self):
        return self.random.choice(["E{}", "Größe{}", "a b;{}", 'x"//{}']).format(next(self.numbers))

    def rate(self):
        return self.random.choice(["0.5", "1e-3", "1/8", "2 * 3"])

    def statements(self):
        yield ["toplevel", self.spelt(self.top)]
        for name, (keyword, inputs, attributes) in self.elements.items():
            words = [keyword] * (keyword != "event") + list(map(self.spelt, inputs))
            yield [self.spelt(name), *words, *(f"{key}={value}" for key, value in attributes.items())]

    def spelt(self, name):
        return name if name.isalnum() and self.random.random() < 0.7 else '"' + name.replace('"', '""') + '"'

    def untidy_text(self):
        random, statements = self.random, list(self.statements())
        random.shuffle(statements)
        inner = [" ", " ", " ", "\t", "   ", "\n    ", " /* a; b */ ", " // déjà;\n  "]
        outer = [
            "\n",
            "\n",
            "\n\n",
            " ",
            "",
            '  // E0 or "x;\n',
            "\n/* toplevel E1;\n */\n",
            " \t\n  ",
            " /* two\nlines */\n",
        ]
        text = "".join(
            "".join(random.choice(inner) + word for word in words[1:]).join([words[0], ";"])
            + random.choice(outer)
            for words in statements
        )
        ends = random.choice([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]])
        return re.sub("\n", lambda _: random.choice(ends), f"// ½ of a plant\n{text}")

    def below(self, name):
        return {name}.union(*map(self.below, self.elements[name][1]))

    def random_edit(self):
        """Makes it here too."""
        random, name = self.random, self.random.choice(list(self.elements))
        gate = random.choice([own for own, (keyword, _, _) in self.elements.items() if keyword != "event"])
        inputs, action = (
            self.elements[gate][1],
            random.choice(["add", "connect", "move", "rename", "delete", "set", "retype"]),
        )
        if action == "add":
            name, is_gate = self.new_name(), random.random() < 0.3
            self.elements[name] = ["or", [], {}] if is_gate else ["event", [], {"lambda": self.rate()}]
            inputs.append(name)
            return {
                "do": "add",
                "name": name,
                "kind": self.elements[name][0],
                "parent": gate,
                "attributes": self.elements[name][2],
            }
        if action == "connect" and gate not in self.below(name):
            inputs.append(name)
            return {"do": "connect", "parent": gate, "child": name}
        if action == "move" and inputs:
            position, to = random.randrange(len(inputs)), random.randrange(len(inputs))
            moved = inputs.pop(position)
            inputs[to:to] = [moved] * (to != position)
            return (
                {"do": "reorder", "parent": gate, "position": position, "to": to}
                if to != position
                else {"do": "disconnect", "parent": gate, "position": position}
            )
        if action == "rename":
            return self._renamed(name, self.new_name())
        if action == "delete" and name != self.top:
            return self._renamed(name, None)
        if action == "retype":
            self.elements[gate][0] = random.choice(["and", "or", "pand", "por"])
            return {"do": "retype", "name": gate, "kind": self.elements[gate][0]}
        key = random.choice(["label", "lambda", "dorm"]) if self.elements[name][0] == "event" else "label"
        value = random.choice(["", 'a "b"; /* c' if key == "label" else self.rate()])
        attributes = self.elements[name][2] | {key: value}
        self.elements[name][2] = {own: text for own, text in attributes.items() if text}
        return {"do": "set", "name": name, "attribute": key, "value": value}

    def _renamed(self, old, new):
        element = self.elements.pop(old)
        self.elements |= {new: element} if new else {}
        self.top = new if self.top == old else self.top
        for own in self.elements.values():
            own[1] = list(filter(None, (new if name == old else name for name in own[1])))
        return {"do": "rename", "name": old, "to": new} if new else {"do": "delete", "name": old}


def without(text, names):
    """With a mark in place of the statements of these names, followed by the comments inside them."""

    def replaced(piece):
        name = (piece["name"] or "").removeprefix('"').removesuffix('"').replace('""', '"')
        return MARK + "".join(comments(piece[0])) if name in names else piece[0]

    return PIECE.sub(replaced, text)


def comments(text):
    return list(filter(None, re.findall(f"{QUOTED}|({COMMENT})", text, re.DOTALL)))


def spaces(text):
    return list(filter(None, re.findall(rf"{QUOTED}|{COMMENT}|(\s+)", text, re.DOTALL)))


def line_ends(text):
    return set(re.findall(r"\r\n?|\n", text))


def is_subsequence(few, many):
    rest = iter(many)
    return all(own in rest for own in few)


def as_read(document):
    nodes = diagram_of(document.drawn).nodes
    return {
        own.name: [own.kind, [read.name for read in own.inputs], {v.name: v.text for v in own.values}]
        for own in nodes
    }


@pytest.mark.parametrize("seed", range(150))
def test_edits_leave_every_other_byte_and_undo_restores_the_file(seed, document):
    tree = Tree(random := Random(seed))
    codec, mark = random.choice(ENCODINGS)
    original = (mark + tree.untidy_text()).encode(codec)
    own, versions = document(original), [original]
    for _ in range(12):
        before, top = copy.deepcopy(tree.elements), tree.top
        edit = tree.random_edit()
        data = apply(own, edit, codec=codec).encode(codec)
        assert as_read(own) == tree.elements and diagram_of(own.drawn).tops == [tree.top]
        concerned = {
            name for name in {*before, *tree.elements} if before.get(name) != tree.elements.get(name)
        }
        concerned |= {"toplevel"} if top != tree.top else {edit.get("name", edit.get("parent"))}
        concerned |= {top, tree.top} if top != tree.top else set()
        check_the_rest(versions[-1].decode(codec), data.decode(codec), concerned, edit["do"])
        versions += [data] * (data != versions[-1])
    own.save()
    assert own.path.read_bytes() == versions[-1]
    for expected in reversed(versions[:-1]):
        own.move(-1)
        assert own.contents[own.path] == expected
    own.save()
    assert own.path.read_bytes() == original


def check_the_rest(old_text, new_text, concerned, action):
    """Only a statement that comes or goes takes spaces with it, and only those of its own lines."""
    old, new = without(old_text, concerned), without(new_text, concerned)
    assert comments(old_text) == comments(new_text)
    assert line_ends(new_text) <= line_ends(old_text)
    if action in ("rename", "retype", "reorder", "connect"):
        assert is_subsequence(spaces(old_text), spaces(new_text))
    if action not in ("add", "delete"):
        assert old == new
        return
    assert re.sub(r"[\s\0]", "", old) == re.sub(r"[\s\0]", "", new)
    longer, shorter = (new, old) if action == "add" else (old, new)
    untouched = [line for line in longer.splitlines() if MARK not in line and (line or action == "delete")]
    assert is_subsequence(untouched, shorter.splitlines())
    assert old.count("\r\n") - new.count("\r\n") <= 1


@pytest.mark.parametrize(
    "name", ["flight_controls", "safety_loop", "pump_station", "multiproc_full", "cold_store", "cas"]
)
def test_new_names_and_single_replicas_change_no_result(name, tmp_path):
    ftsim.copy_cases(tmp_path)
    own, random = Document((tmp_path / f"{name}.ft").resolve()), Random(name)
    expected, original = ftsim.analyze(own.reading.model, 100).values, dict(own.contents)
    for number in range(16):
        drawn = diagram_of(own.drawn)
        node = random.choice([node for node in drawn.nodes if node.editable and node.kind != "penalty"])
        if number % 4 or node.name in drawn.tops:
            apply(own, {"do": "rename", "name": node.name, "to": f"New{number}"})
        else:
            apply(own, {"do": "replicate", "name": node.name, "index": f"n{number}", "count": "1"})
    assert ftsim.analyze(own.reading.model, 100).values == close(expected, 1e-8)
    own.move(-16)
    assert own.contents == original
    own.close()
