"""A data table gives the same model however it was saved, or a message that names the cell."""

import datetime
import re
import warnings
import zipfile

import openpyxl
import pandas
import pytest

import ftsim

TREE = "param base = 2h; toplevel T; T and A B; A dorm=1;"
EXPECTED = ftsim.loads(
    "param base = 2h; toplevel T; T and A B; A dorm=1 lambda=1250.5FIT mttr=8h; B lambda=20FIT;"
).digest()
HEADER = ["name", "lambda [FIT]", "mttr [h]"]


def from_csv(folder, text, encoding="utf-8", tree=TREE):
    (folder / "t.csv").write_bytes(text.encode(encoding))
    return ftsim.loads(f'{tree} data "t.csv";', folder=folder)


def book(rows):
    workbook = openpyxl.Workbook()
    workbook.active.title = "Rates"
    for row in rows:
        workbook.active.append(row)
    return workbook


def from_book(folder, workbook, sheet=""):
    workbook.save(folder / "t.xlsx")
    return ftsim.loads(f'{TREE} data "t.xlsx" {sheet};', folder=folder)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,lambda [FIT],mttr [h]\nA,1250.5,8\nB,20,\n", "utf-8-sig"),
        (
            "Rates, rev. 2\r\n\r\nNAME;Lambda (fit);MTTR in hours;Größe\r\nA;1.250,5;8,0;ä\r\n;;;\r\nB;20;-;\r\n",
            "cp1252",
        ),
        ("sep=;\nTag;λ;mttr\nPumps\nA;1 250,5 FIT;480 min\nTag;λ;mttr\nB;0,02 FPMH\n", "utf-16"),
        ('id\tdescription\tFIT\tmttr/h\n A \t"two\nlines"\t"1,250.5"\t8\nB\t\t2E+01\t\n', "utf-8"),
        ("name,lambda,mttr\n,[FIT],hours\nA,1250.5,8\nB,20,\n", "utf-8"),
        ("name,Failure rate [1/h],mttr_min\nA,1.2505e-6,480\nB,20FIT,\n", "utf-8"),
    ],
)
def test_a_csv_file_as_people_save_it(tmp_path, text, encoding):
    assert from_csv(tmp_path, text, encoding).digest() == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "name;lambda\nA;1,250\nB;2",
            "t.csv, row 2, column B: the 'lambda' value '1,250' can be read in two ways",
        ),
        ("name;mttf\nA;1.250\nB;2", "two ways"),
        (
            'name,mttf\nA,"1,000,000"\nB,"1,250"',
            "row 3, column B: the 'mttf' value '1,250' can be read in two ways",
        ),
        ("name,lambda,mttr\nA,1,5,\nB,2,", "row 2: this row has more cells"),
        ("name,lambda\nA,1\nB,2\nBB,3", "row 4, column A: the model has no event 'BB'\n  Did you mean 'B'?"),
        ("name,lambda\nA,1\nB,2\nB,3", "lambda= of 'B' is also given at"),
        ("name,dorm\nA,1", "dorm= of 'A' is also given at <text>:1"),
        ("name,lambda\nT,1", "'T' is no basic event"),
        ("name,lambda\n,1", "has values but no name"),
        ("name,lambda\nA(1),1", "replicas are alike"),
        ("name,lambda\nA,-1\nB,1", "row 2, column B: lambda of 'A' is -1"),
        ("name,lambda,repair [h]\nA,1,8\nB,1,", "row 2, column C: repair= of 'A' takes a rate"),
        ("name,lambda [per mile]\nA,1", "row 1, column B: the unit of the column"),
        ("name,lambda,Unit\nA,1,FIT", "seems to hold units"),
        ("name,lambda,FIT\nA,1,1", "both give the lambda"),
        ("name,mttr [min]\nA,2*base", "unclear whether the unit"),
        ("part,value\nA,1", "no header row"),
        *(
            (f"name,lambda\nA,{cell}", "is not a number")
            for cell in ("n/a", "5-2", "1/2/2024", "1.2.3", "3 miles", "inf")
        ),
    ],
)
def test_a_doubtful_row_is_refused(tmp_path, text, message):
    with pytest.raises(ftsim.ModelError, match=re.escape(message)):
        from_csv(tmp_path, text)


def test_cells_hold_formulas_laws_and_percentages(tmp_path):
    model = from_csv(tmp_path, 'name,lambda,repair,prob [%]\nA,1/8,"uniform(base, 3h)",\nB,,,5\n')
    written = (
        "param base = 2h; toplevel T; T and A B; A dorm=1 lambda=1/8 repair=uniform(base, 3h); B prob=0.05;"
    )
    assert model.digest() == ftsim.loads(written).digest()


def test_what_is_ignored_gets_one_note(tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        from_csv(tmp_path, "name,lambda,Maker,mtr\nValves\nA,1,x,8\nB,1,y,8")
    (note,) = (str(own.message) for own in caught)
    assert all(word in note for word in ("'Maker', 'mtr'", "'Valves'", "Did you mean 'mttr'?"))


def test_rows_reach_parts_replicas_and_the_labels_of_gates(tmp_path):
    tree = 'template U { toplevel G; G or A; A; } index i = 2; toplevel T; T and X Y(i) Z(i); X use U label="x"; Y(i) use U;'
    model = from_csv(tmp_path, "name,prob,label\nX.A,0.5,own\nY(i).A,0.5,\nZ(i),0.5,\nY.G,,gate", tree=tree)
    assert ftsim.analyze(model).value == 0.5**5
    assert (model.describe("X.A"), model.describe("Y(2)").label) == (("own", "", "t.csv, row 2"), "gate")


def test_a_changed_rate_invalidates_a_resumed_sweep_and_a_changed_label_does_not(tmp_path):
    def sweep(row):
        model = from_csv(tmp_path, f"name,lambda,label\nA,1,\n{row}\nT,,top")
        return ftsim.sweep(model, {"A.lambda": [1, 2]}, 1, output=tmp_path / "out.csv")

    assert [sweep(row).resumed for row in ("B,1,old", "B,1,new")] == [0, 2]
    with pytest.raises(ftsim.ModelError, match="another model"):
        sweep("B,2,new")


def test_a_workbook_as_people_save_it(tmp_path):
    workbook = book(
        [["Failure data"], [], [None, "Name", "LAMBDA\n[FIT]", "MTTR [h]"], [None, "A", "1250,5", 8], []]
    )
    workbook.create_sheet("Cover").append(["Revision C"])
    for title, state in (("More", "visible"), ("Old", "hidden")):
        sheet = workbook.create_sheet(title)
        sheet.sheet_state = state
        sheet.append(HEADER)
        sheet.append(["B", 20])
    with pytest.warns(ftsim.ModelWarning, match="'Cover', 'Old' are hidden or have no header"):
        model = from_book(tmp_path, workbook)
    assert (model.digest(), model.describe("B").source) == (EXPECTED, "t.xlsx, sheet 'More', row 2")
    with pytest.raises(ftsim.ModelError, match="unknown name 'B'"):
        from_book(tmp_path, workbook, 'sheet="Rates"')


def test_merged_cells_and_percent_formats_count_as_shown(tmp_path):
    workbook = book([["name", "prob [%]", "cost"], ["A", 0.05, 3], ["B", 20]])
    workbook.active["B2"].number_format = "0%"
    workbook.active.merge_cells("C2:C3")
    model = from_book(tmp_path, workbook)
    assert (ftsim.analyze(model).value, model.elements["B"].cost) == (pytest.approx(0.01), 3)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("1.250", "two ways"),
        ("=2*4", "without a stored result"),
        ("#N/A", "the error #N/A"),
        (True, "truth value"),
        (datetime.date(2024, 5, 1), "date"),
    ],
)
def test_a_doubtful_cell_is_named_by_sheet_row_and_column(tmp_path, cell, message):
    with pytest.raises(ftsim.ModelError, match=f"t.xlsx, sheet 'Rates', row 3, column C: .*{message}"):
        from_book(tmp_path, book([HEADER, ["A", 1, 2], ["B", 1, cell]]))


def repacked(folder, change):
    book([HEADER, ["A", 1250.5, 8], ["B", 20]]).save(folder / "plain.xlsx")
    with (
        zipfile.ZipFile(folder / "plain.xlsx") as plain,
        zipfile.ZipFile(folder / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as packed,
    ):
        for name in plain.namelist():
            packed.writestr(name, change(plain.read(name)) if "sheet1" in name else plain.read(name))
    return ftsim.loads(TREE, data=folder / "t.xlsx")


def test_a_formula_gives_its_stored_result(tmp_path):
    assert (
        repacked(tmp_path, lambda xml: xml.replace(b"<v>8</v>", b"<f>2*4</f><v>8</v>")).digest() == EXPECTED
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**26, "t.xlsx: the workbook unpacks to 64 MiB"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="99999999999"'), "past the limit"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "entities"),
        (lambda xml: xml[:-30], "damaged"),
    ],
)
def test_a_workbook_that_is_too_large_or_damaged_is_refused(tmp_path, change, message):
    with pytest.raises(ftsim.ModelError, match=message):
        repacked(tmp_path, change)


def test_a_data_frame_is_a_table():
    frame = pandas.DataFrame([["A", 1250.5, 8], ["B", 20, None]], columns=HEADER)
    built = ftsim.ModelBuilder().param("base", "2h").gate("T", "and", "A", "B").event("A", dorm=1)
    assert built.data(frame.convert_dtypes()).build("T").digest() == EXPECTED
    for data in (frame, frame.set_index("name"), [frame[:1], frame[1:]]):
        assert ftsim.loads(TREE, data=data).digest() == EXPECTED
    with pytest.raises(ftsim.ModelError, match="<DataFrame>, row 1, column A: the model has no event 'C'"):
        ftsim.loads(TREE, data=frame.replace("B", "C"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lambda [1/y]\nA,2%", "but a percentage"),
        ("name,failure rate [%]\nA,2", "but a percentage"),
        ("name;lambda;mttr\nA;1/8.760;0,5", "'8.760' can be read in two ways"),
        ("name,MTTF_d\nA,30", "whether the 'd' in the header 'MTTF_d' is a unit"),
        ("name,lambda,mttr_min,mttr_max\nA,1,2,8", "whether the 'min' in the header"),
        ("name,lambda,UoM\nA,800,FIT", "seems to hold units"),
        ("name,lambda,\nA,800,FIT", "seems to hold units"),
        ("name,lambda,unit\nA,8,per 1e6 h", "seems to hold units"),
        ("All rates in FIT\nname,lambda\nA,800", "row 2, column B: the title says 'FIT'"),
        ("Lives in years\nname,mttf\nA,20", "the title says 'in years'"),
    ],
)
def test_a_unit_is_never_guessed_or_dropped(tmp_path, text, message):
    with pytest.raises(ftsim.ModelError, match=re.escape(message)):
        from_csv(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Rates in FIT\nname,lambda [FIT],MTTR hrs.,Spare,Unit\nA,1250.5,8h,Y,A/B\nB,20,,Y,D",
        "Rates in FIT\nname,rate,shape,mttr\nA,1250.5 FIT,,8\nB,20FIT,,",
    ],
)
def test_what_only_looks_like_a_doubtful_unit_is_read(tmp_path, text):
    assert from_csv(tmp_path, text).digest() == EXPECTED


def test_a_unit_in_the_format_of_a_cell_counts(tmp_path):
    workbook = book([["name", "lambda", "mttr"], ["A", 1250.5, 480], ["B", 0.02]])
    for cell, shown in {"B2": '0.0 "FIT"', "C2": r"0\ \m\i\n", "B3": '0.00" FPMH";-0.00" FPMH"'}.items():
        workbook.active[cell].number_format = shown
    assert from_book(tmp_path, workbook).digest() == EXPECTED
    workbook.active["B1"] = "lambda [FIT]"
    with pytest.raises(ftsim.ModelError, match=r"row 3, column B: .* shows it in FPMH"):
        from_book(tmp_path, workbook)


def test_a_header_may_be_merged_over_the_row_of_units(tmp_path):
    workbook = book([["name", "lambda", "mttr"], [None, "FIT", "h"], ["A", 1250.5, 8], ["B", 20]])
    workbook.active.merge_cells("A1:A2")
    assert from_book(tmp_path, workbook).digest() == EXPECTED


def test_a_row_must_name_its_event_beyond_doubt():
    with pytest.raises(ftsim.ModelError, match=r"stored as the number 1\.1,"):
        ftsim.loads('toplevel T; T or "1.1" "1.10";', data=pandas.DataFrame({"name": [1.10], "lambda": [1]}))
    replicas = "param n = 2; index i = n; toplevel T; T or A(i); A(i);"
    with pytest.raises(ftsim.ModelError, match="replicas are alike"):
        ftsim.loads(replicas, data=pandas.DataFrame({"name": ["A(n)"], "lambda": [1]}))
