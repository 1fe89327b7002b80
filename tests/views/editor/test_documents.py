"""Typing, errors, saving, and all the ways in which work could be lost."""

import hashlib
import os
import shutil
import unicodedata
from pathlib import Path

import msgspec
import pytest

import ftsim
from editors import apply
from ftsim.views.editor.documents.complaints import complaints
from ftsim.views.editor.documents.diagram import diagram_of
from ftsim.views.editor.documents.disk import ConflictError, digest
from ftsim.views.editor.documents.document import Document
from ftsim.views.editor.documents.encoding import text_in
from ftsim.views.editor.editor import Editor

MODEL = "toplevel T;\nT or A B;\nA lambda=1;\nB lambda=2;\n"
FASTER = {"do": "set", "name": "A", "attribute": "lambda", "value": "5"}


def retype(document, old, new, name=None):
    path = document.file_named(name) if name else document.path
    data = document.contents[path]
    document.type(path, text_in(data).replace(old, new), digest(data))
    document.history.end_step()


def problems(document):
    return [(own.file, own.line, own.nodes) for own in complaints(document.reading, document.drawn)]


@pytest.mark.parametrize(
    "content",
    [
        MODEL.replace("\n", "\r\n").encode("utf-8-sig"),
        MODEL.replace("\n", "\r").encode(),
        MODEL.replace(";\nA", ";\r\nA").encode() + b"\x1a",
        MODEL.encode("utf-16"),
        MODEL.encode("utf-32-be"),
        f"// Größe\n{MODEL}".encode("cp1252"),
        b"// encoding: shift_jis\n// \xfa\x4a \x87\x90\n" + MODEL.encode(),  # letters that have two spellings
        unicodedata.normalize("NFD", f"// é\n{MODEL}".replace("B", "Bé")).encode(),
    ],
)
def test_typing_and_drawing_keep_a_file_as_it_was_saved(document, content):
    own = document(content)
    retype(own, "=2", "=3")
    apply(own, FASTER, codec="latin-1")
    own.save()
    assert own.path.read_bytes() == content.replace(b"2", b"3").replace(b"1", b"5")


def test_a_letter_that_the_code_page_lacks_makes_the_file_utf_8(document):
    own = document(f"// Größe\r\n{MODEL}".encode("cp1252"))
    retype(own, "Größe", "Größe λ")
    assert own.contents[own.path] == f"// Größe λ\r\n{MODEL}".encode()


@pytest.mark.parametrize("sign", ["\0", "\ud800"])
def test_what_no_file_can_hold_is_refused(document, sign):
    with pytest.raises(ftsim.ModelError, match="holds a sign"):
        retype(document(MODEL), "or", f"or {sign}")


@pytest.mark.parametrize(
    ("old", "new", "line", "node"),
    [
        ("T or", "T xand", 2, "T"),
        ("A B", "A\n  C", 3, "T"),
        ("lambda=2", "lamda=2", 4, "B"),
        ("=1;", "=1", 4, "A"),
    ],
)
def test_an_error_is_at_its_line_and_its_node_and_the_last_good_diagram_stays(document, old, new, line, node):
    own = document(MODEL)
    good = diagram_of(own.drawn)
    retype(own, old, new)
    assert ("model.ft", line, [node]) in problems(own)
    assert diagram_of(own.drawn) == good


def test_errors_in_templates_and_tables_are_on_their_instances_and_events(document, write):
    write("parts.ft", "template P(r) {\n toplevel X;\n X or Y Z;\n Y lambda=r;\n Z;\n}\n")
    write("rates.csv", "name,lambda\nA.Z,1\nB.Z,2\n")
    own = document('include "parts.ft"; data "rates.csv"; toplevel T; T and A B; A use P r=1; B use P r=2;')
    retype(own, "lambda=r", "lambda=1.5-r", "parts.ft")
    assert problems(own) == [("parts.ft", 4, ["B.Y"])]
    own.move(-1)
    retype(own, "B.Z,2", "B.Z,two", "rates.csv")
    assert problems(own) == [("rates.csv", 3, ["B.Z"])]


def test_a_file_that_is_faulty_from_the_start_is_drawn_as_far_as_it_goes(document):
    own = document("toplevel T; T or A B C; A lambda=1; B what;")
    assert {node.name: node.kind for node in diagram_of(own.drawn).nodes} == {
        "T": "or",
        "A": "event",
        "B": "undefined",
        "C": "undefined",
    }
    with pytest.raises(ftsim.ModelError, match="error on line 1"):
        apply(own, FASTER)


def test_quick_typing_is_one_step(document):
    own = document(MODEL)
    for text in ("// a", "// ab", "// abc"):
        own.type(own.path, MODEL + text, digest(own.contents[own.path]))
    own.move(-1)
    assert not own.unsaved and own.history.to_redo == "Type in model.ft"


def test_typing_into_an_older_text_is_refused(document):
    own = document(MODEL)
    apply(own, FASTER)
    with pytest.raises(ConflictError):
        own.type(own.path, "", digest(MODEL.encode()))


def test_a_new_model_has_no_file_until_it_is_saved(tmp_path):
    own = Document(tmp_path.resolve() / "new.ft")
    text = apply(
        own,
        {"do": "add", "name": "T", "kind": "or"},
        {"do": "add", "name": "A", "kind": "event", "parent": "T"},
    )
    assert text == "toplevel T;\nT or A;\n\nA;\n" and not list(tmp_path.iterdir())
    own.save()
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_a_file_that_changed_on_disk_is_not_overwritten_unasked(document):
    own = document(MODEL)
    mine, status, theirs = apply(own, FASTER), own.path.stat(), MODEL.replace("2", "9")
    own.path.write_text(theirs)
    os.utime(own.path, ns=(status.st_atime_ns, status.st_mtime_ns))  # as if within one tick of the clock
    for _ in range(2):
        with pytest.raises(ConflictError):
            own.save()
    assert own.path.read_text() == theirs and own.conflicts == [own.path]
    own.settle(own.path, keep=True)
    own.path.write_text(f"{theirs}// again")
    with pytest.raises(ConflictError):
        own.save()
    own.settle(own.path, keep=True)
    own.save()
    assert own.path.read_text() == mine


def test_a_file_that_appears_under_a_new_model_is_not_overwritten(tmp_path):
    own = Document(tmp_path.resolve() / "new.ft")
    apply(own, {"do": "add", "name": "T", "kind": "or"})
    own.path.write_text(MODEL)
    with pytest.raises(ConflictError):
        own.save()


def test_taking_the_file_from_disk_can_be_undone(document):
    own = document(MODEL)
    mine = apply(own, FASTER)
    own.path.write_text("// theirs")
    own.follow_disk()
    own.settle(own.path, keep=False)
    assert not own.unsaved
    own.move(-1)
    assert own.contents[own.path] == mine.encode()


def test_an_untouched_file_follows_the_disk_and_a_deleted_one_is_kept(document):
    own = document(MODEL)
    own.path.write_text(MODEL.replace("B", "Cc"))
    assert own.follow_disk() and "Cc" in own.reading.model.elements and not own.unsaved
    own.path.unlink()
    assert own.follow_disk() and own.unsaved
    own.save()
    assert "Cc" in own.path.read_text()


def test_a_missing_include_is_found_once_it_is_there(document, write):
    own = document(f'include "more.ft";\n{MODEL}')
    assert own.reading.errors
    write("more.ft", "C prob=0.5;")
    assert own.follow_disk() and "C" in own.reading.model.elements


def test_a_save_keeps_the_mode_and_the_link(document, tmp_path):
    own = document(MODEL)
    own.path.chmod(0o640)
    (tmp_path / "link.ft").symlink_to(own.path)
    text = apply(own, FASTER)
    own.save()
    assert own.path.stat().st_mode & 0o777 == 0o640 and (tmp_path / "link.ft").read_text() == text


def test_unsaved_work_comes_back_with_its_includes(document, write, state_home):
    write("more.ft", "C prob=0.5;")
    first = document(f'include "more.ft";\n{MODEL}')
    apply(first, FASTER, {"do": "set", "name": "C", "attribute": "prob", "value": "0.25"})
    first.close()
    second = Document(first.path)
    assert second.is_recovered and second.contents == first.contents and not second.conflicts
    second.save()
    second.close()
    assert not list(state_home.rglob("*.json")) and not Document(first.path).is_recovered


def test_unsaved_work_knows_that_the_file_changed_meanwhile(document):
    first = document(MODEL)
    apply(first, FASTER)
    first.close()
    first.path.write_text("// theirs")
    second = Document(first.path)
    assert second.contents == first.contents and second.conflicts == [first.path]


def test_two_editors_of_one_model_each_keep_their_work(document):
    first = document(MODEL)
    apply(first, FASTER)
    second = Document(first.path)
    assert not second.is_recovered
    apply(second, {"do": "delete", "name": "B"})
    first.close()
    second.close()
    later = [Document(first.path), Document(first.path)]
    assert [own.contents for own in later] == [first.contents, second.contents]


def test_work_that_cannot_be_kept_is_said_so(document, write, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(write("a file", "")))
    own = document(MODEL)
    assert "lambda=5" in apply(own, FASTER) and own.recovery.trouble


def test_kept_work_that_cannot_be_read_is_set_aside(document, state_home):
    first = document(MODEL)
    apply(first, FASTER)
    first.close()
    next(state_home.rglob("*.json")).write_text("{")
    assert next(state_home.rglob("*.json")).stem in Document(first.path).recovery.trouble
    assert next(state_home.rglob("*.unreadable")).read_text() == "{"


@pytest.mark.parametrize(
    "header", ["name,lambda,rate [FIT],failure rate", "name,lambda [furlongs]", '"name,lambda"']
)
def test_a_faulty_header_is_an_error_like_any_other(document, write, header):
    write("rates.csv", "name,lambda\nA,1\n")
    own = document('data "rates.csv"; toplevel T; T or A;')
    retype(own, "name,lambda", header, "rates.csv")
    assert problems(own) == [("rates.csv", 1, [])]


@pytest.mark.parametrize(
    "text",
    [
        "toplevel A; A label=;",
        "template P(a) { toplevel A; A or B; B use P a=1 a=2; } toplevel T; T use P a=1;",
    ],
)
def test_a_statement_at_fault_does_not_stop_the_drawing(document, text):
    own = document(text)
    assert diagram_of(own.drawn).nodes and problems(own)[0][:2] == ("model.ft", 1)


def test_a_parameter_with_a_unit_is_sent_as_a_plain_number(document):
    parameters = diagram_of(document("param t = 2d; toplevel A; A mttf=t;").drawn).parameters
    assert b'"text":"2d","value":48.0' in msgspec.json.encode(parameters)


def test_a_saved_slip_does_not_lock_the_text(document):
    own = document(MODEL)
    retype(own, "toplevel", "<toplevel")
    own.save()
    retype(own, "<", "")
    assert own.reading.model


def test_undo_does_not_overwrite_what_came_from_disk(document):
    own = document(MODEL)
    own.path.write_text(theirs := MODEL.replace("2", "22"))
    own.follow_disk()
    own.move(-1)
    with pytest.raises(ConflictError):
        own.save()
    own.move(1)
    apply(own, FASTER)
    own.save()
    assert own.path.read_text() == theirs.replace("1", "5")


def test_restored_work_is_in_conflict_just_while_it_is_not_undone(document):
    first = document(MODEL)
    apply(first, FASTER)
    first.close()
    first.path.write_text(f"// theirs\n{MODEL}")
    second = Document(first.path)
    second.move(-1)
    second.move(1)
    assert second.conflicts == [first.path]
    second.move(-1)
    text = apply(second, FASTER)
    second.save()
    assert first.path.read_text() == text and text.startswith("// theirs")


def test_a_file_that_is_removed_and_written_anew_is_followed(document):
    own = document(MODEL)
    own.path.unlink()
    own.follow_disk()
    own.path.write_text(MODEL.replace("B", "Cc"))
    assert own.follow_disk() and "Cc" in own.reading.model.elements and not own.unsaved


def test_an_include_that_is_gone_is_saved_only_while_the_model_names_it(document, write):
    part = write("old.ft", "C prob=0.5;")
    own = document(f'include "old.ft";\n{MODEL}')
    good = diagram_of(own.drawn)
    part.rename(part.with_name("new.ft"))
    own.follow_disk()
    assert own.reading.errors and diagram_of(own.drawn) == good and own.unsaved == [part.resolve()]
    retype(own, "old.ft", "new.ft")
    own.save()
    assert not part.exists() and not own.unsaved


def test_a_file_that_turns_binary_is_an_error_and_its_diagram_stays(document):
    own = document(MODEL)
    good = diagram_of(own.drawn)
    own.path.write_bytes(bytes(range(256)))
    assert own.follow_disk() and own.reading.errors and diagram_of(own.drawn) == good


def test_a_file_that_cannot_be_read_holds_up_no_other_and_is_not_overwritten(document, write, monkeypatch):
    monkeypatch.setattr("ftsim.support.limits.FILE_BYTES", 1000)
    part = write("more.ft", "C prob=0.5;")
    own = document(f'include "more.ft";\n{MODEL}')
    text = apply(own, FASTER)
    part.write_text(" " * 2000)
    own.save()
    assert own.path.read_text() == text
    part.write_text("C prob=0.5;")
    apply(own, {"do": "delete", "name": "C"})
    part.write_text(" " * 2000)
    with pytest.raises(ftsim.ModelError, match="larger than"):
        own.save()


def test_unsaved_work_of_version_1(document, state_home):
    stored = Path(__file__).parents[2] / "stored"
    first = document((stored / "one.ft").read_bytes(), "one.ft")
    first.close()
    name = hashlib.sha256(os.fsencode(first.path)).hexdigest()[:32]
    shutil.copy(stored / "unsaved_1.json", state_home / "ftsim" / "unsaved" / f"{name}-1.json")
    second = Document(first.path)
    assert ftsim.analyze(second.reading.model).value == 0.25 and not second.conflicts


def test_unsaved_work_outlasts_an_include_that_cannot_be_read(document, write):
    part = write("more.ft", "C prob=0.5;")
    first = document(f'include "more.ft";\n{MODEL}')
    apply(first, {"do": "set", "name": "C", "attribute": "prob", "value": "0.25"})
    first.close()
    part.unlink()
    part.mkdir()
    assert Document(first.path).contents[part.resolve()] == b"C prob=0.25;"


def test_a_diagram_that_is_out_of_date_takes_no_edit(document):
    own = document(MODEL)
    retype(own, "or A B", "or C A B")
    with pytest.raises(ftsim.ModelError, match="error on line 2"):
        apply(own, {"do": "disconnect", "parent": "T", "position": 1})


def test_the_diagram_of_an_unfinished_model_follows_the_typing(document):
    own = document(MODEL)
    apply(own, {"do": "add", "name": "G", "kind": "and", "parent": "T"})
    retype(own, "lambda=2", "lambda=3")
    assert own.drawn is own.reading and own.reading.errors


@pytest.mark.parametrize("broken", ["documents.reading.load", "editor.diagram_of"])
def test_a_fault_of_ours_leaves_the_text_within_reach(write, monkeypatch, broken):
    editor = Editor(write("model.ft", MODEL).resolve())
    monkeypatch.setattr(f"ftsim.views.editor.{broken}", lambda *_: 1 / 0)
    retype(editor.document, "=2", "=3")
    state, _ = editor.summed_up()
    assert "=3" in state.files[0].text and "a fault in ftsim" in state.complaints[0].cause
