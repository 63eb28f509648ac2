import io
import zipfile

import openpyxl
import pytest

from nioa.common.errors import InvalidInput
from nioa.worksheets import Allowed, read_changes, read_known_results, write_worksheet

ID = "abcdef12" * 4
PLAIN = {"id": ID, "objective": {"bounds": [[0, 1]], "constraints": 1}}
COATING = {
    "id": ID,
    "objective": {
        "variables": [
            {"name": "temp", "lower": 20.5, "upper": 1200, "unit": "°C"},
            {"name": "wall", "lower": 1, "upper": 80, "step": 0.5},
            {"name": "coat", "type": "categorical", "choices": [None, "zinc", "=A1", "007", True]},
            {"name": "depth", "lower": 0, "upper": 1, "when": {"coat": ["zinc"]}},
        ],
        "objectives": [{"name": "strength", "unit": "MPa"}],
        "constraints": [{"name": "cost", "upper": 5}],
    },
}
HEADER = "id,temp,wall,coat,depth,strength,cost,message\n"


def out(*points):
    return [{"id": id, "x": x, "status": "leased"} for id, x in enumerate(points)]


def told(trial, value, constraints, **outputs):
    result = {"value": value, "constraints": constraints, "outputs": outputs, "message": None}
    return trial | result | {"status": "succeeded"}


THREE = out([0.25], [0.75], [0.5])
BATCH = out(
    [1155.1519685135108, 2.5, "zinc", 0.7312345678],
    [410.90527055605116, 7.0, None, None],
    [886.4733374260583, 1.0, "=A1", None],
    [297.00247761935015, 8.0, "007", None],
    [20.5, 80.0, True, None],
)


def read(rows, trials=BATCH, header=HEADER, decimal=None, **allowed):
    return read_changes((header + rows).encode(), COATING, trials, Allowed(**allowed), decimal)


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


CLEAN = "id,x0,value,constraint_0,message\n0,0.25,1234.5,-0.5,Düse €\n1,0.75,,,\n2,0.5,1.125,0,\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
CELLS = [CLEAN.split("\n")[0].split(","), [0, 0.25, 1234.5, -0.5, "Düse €"], [1, 0.75], [2, "0,5", 1.125, 0]]
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "German": GERMAN.encode("cp1252"),
    "a stray byte": CLEAN.encode() + b"\xb0",
    "grouped": GERMAN.replace("1234", "1.234").replace("-", "\u2212").encode(),
    "title and gaps": ("sep=;\nRun 4, Monday\n\n" + GERMAN.replace("\n", "\n;;;;\n")).encode(),
    "units in headings": CLEAN.replace(
        "x0,value,constraint_0", "x0 / m,value (W/(m K)),constraint_0 [mm]"
    ).encode(),
    "a row of units": CLEAN.replace("message\n", "message\n,m,MPa,-,\n").encode(),
    "workbook": workbook([["Read me"]], [["Run 4"], [], *CELLS]),
    "reordered": "\r".join(
        ", ".join(line.split(",")[::-1])
        for line in CLEAN.replace("id,x0,value,constraint_0", "ID,x0,Value,Constraint 0").splitlines()
    ).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_sheets_as_they_come_back(form):
    changes = read_changes(SAVED[form], PLAIN, THREE, Allowed())
    first = {"id": 0, "value": 1234.5, "constraints": [-0.5], "message": "Düse €"}
    assert (changes.tells, changes.waiting) == ([first, {"id": 2, "value": 1.125, "constraints": [0]}], 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id;x0;value;constraint_0\n0;0.25;1,234;0", "line 2.*--decimal"),
        ("id;x0;value;constraint_0\n0;0,25;1.234;0", "line 2.*--decimal"),
        ("id,value,constraint_0\n0,1,5,0", "4 cells under 3"),
        ("id,x0,value,constraint_0,message\n0,0.25,12,5,-1", "12,5 looks like a decimal comma"),
        ("id,x0,value,constraint_0,message\n0,0.25,12.5,-1,5", "-1,5 looks like a decimal comma"),
        ("id,value,constraint_0\n0,#DIV/0!,0", "#DIV/0!.*not a number"),
        ("id,value,constraint_0\nMean,1,0", "'Mean' is not a trial's"),
        ("id,value,constraint_0\n3,1,0", "'3' is not a trial's"),
        ("id,value,constraint_0\n0,1,0\n0,2,0", "line 3: and line 2 both have id 0"),
        ("id,value,constraint_0,job\n0,1,0,job-00000000", "check the job"),
        ("id,value (old),value (new),constraint_0\n0,1,2,0", "2 columns for 'value'"),
        ("x0,value,constraint_0\n0.25,1,0", "no column `id`"),
        ("id,value\n0,1", "constraint_0"),
        ("id,result\n0,1", "no header"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_doubtful_sheets_name_the_cause(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_changes(text.encode(), PLAIN, THREE, Allowed())


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        (b"id;value;constraint_0\n0;1,234;0", ",", 1.234),
        (b"id;value;constraint_0\n0;1,234;0", ".", 1234),
        (b"id,value,constraint_0,message\n0,12,5,17", ".", 12),
    ],
)
def test_the_user_settles_the_decimal_mark(text, mark, value):
    assert read_changes(text, PLAIN, THREE, Allowed(), mark).tells[0]["value"] == value


@pytest.mark.parametrize(
    "row",
    [
        "0,1155.15196851351,2.5,zinc,0.7312345678",
        "0,1155.15,2.50,Zinc,0.73",
        '0,"1,155",2.5,zinc,0.7',
        "0,1.16E+03,2.5,zinc,7.31E-01",
        "1,411,7,,",
        "1,410.9,7,none,-",
        "2,886.5,1,'=A1,",
        "3,297,8,7,",
        "4,20.5,80,TRUE,",
    ],
)
def test_display_is_no_change(row):
    assert read(f"{row},12.5,1,").tells == [{"id": int(row[0]), "value": 12.5, "constraints": [1]}]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("0,900,2.5,zinc,0.73", "line 2: temp is '900', but trial 0 has 1155.15.*--as-run"),
        ("0,1155.25,2.5,zinc,0.73", "temp"),
        ("0,1155.15,3,zinc,0.73", "wall"),
        ("0,1155.15,2.5,brass,0.73", "coat"),
        ("0,1155.15,2.5,,0.73", "coat"),
        ("0,1155.15,2.5,zinc,1", "depth"),
        ("0,1155.15,2.5,zinc,0.7,1,1,\n1,410.9,7,,0.123456789", "line 2: depth"),
        ("1,410.9,7,zinc,", "coat"),
        ("1,410.9,7,,0.5", "depth"),
        ("0,410.90527,7,,", "trial 1's settings.*sorted"),
    ],
)
def test_a_changed_setting_is_refused(row, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(f"{row},12.5,1,")


def test_the_settings_that_were_really_run():
    (correction,) = read("0,900,2.5,zinc,0.73,12.5,1,", as_run=True).corrections.items()
    assert correction == (0, {"x": [900, 2.5, "zinc", 0.7312345678], "value": 12.5, "constraints": [1]})
    with pytest.raises(InvalidInput, match="sorted"):
        read("0,410.90527,7,,,12.5,1,", as_run=True)


def test_a_told_result_changes_only_on_request():
    trials = [told(BATCH[0], 910.123456789, [1], lot="a")]
    assert read("0,,,zinc,,910.1235,1,", trials).unchanged == 1
    with pytest.raises(InvalidInput, match=r"line 2.*910\.12.*--correct"):
        read("0,,,zinc,,91.0,1,", trials)
    assert read("0,,,zinc,,91.0,1,", trials, correct=True).corrections == {
        0: {"value": 91, "constraints": [1], "outputs": {"lot": "a"}}
    }
    relabelled = {"rows": "0,910.1235,1,b", "trials": trials, "header": "id,strength,cost,lot\n"}
    assert read(**relabelled).passed_over == 1
    assert read(**relabelled, correct=True).corrections[0]["value"] == 910.123456789


def test_rows_of_the_users_own_are_added_once_and_replicates_count():
    rows, own = ",500,3,,,7,1,\n" * 2, {"x": [500, 3, None, None], "value": 7, "constraints": [1]}
    with pytest.raises(InvalidInput, match="--add"):
        read(rows)
    assert read(rows, add=True).additions == [own, own]
    assert read(rows, [told({"id": 0, "x": [500.0, 3.0, None, None]}, 7, [1])], add=True).additions == [own]
    with pytest.raises(InvalidInput, match=r"line 2: coat is 'zink'.*'zinc'"):
        read(",500,3,zink,,7,1,", add=True)


def test_another_jobs_export_is_known_results():
    text = b"id,status,x0,value,constraint_0,mesh,lot\n7,succeeded,0.1,2,0,fine,007\n8,leased,0.2,,,,\n"
    known = {"x": [0.1], "value": 2, "constraints": [0], "outputs": {"mesh": "fine", "lot": "007"}}
    assert read_known_results(text, PLAIN, []).additions == [known]


def test_figures_in_another_unit_are_refused():
    with pytest.raises(InvalidInput, match=r"strength \(kPa\).*MPa"):
        read("0,1,1", header="id,strength (kPa),cost\n")


def test_a_workbook_goes_out_and_comes_back():
    content = write_worksheet(COATING, BATCH, "xlsx")
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    book, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    header, *rows = book.active.rows
    assert [cell.value for cell in header][1:7:4] == ["temp (°C)", "strength (MPa)"]
    assert [(row[3].value, row[3].data_type) for row in rows[2:4]] == [("=A1", "s"), ("007", "s")]
    for row in rows:
        row[5].value, row[6].value = 1.234, row[0].value
    book.save(saved)
    assert read_changes(saved.getvalue(), COATING, BATCH, Allowed(), ",").tells == [
        {"id": id, "value": 1.234, "constraints": [id]} for id in range(5)
    ]


def test_a_workbook_cannot_exhaust_memory(monkeypatch):
    monkeypatch.setattr("nioa.worksheets.workbooks.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InvalidInput, match="unpacks to"):
        read_changes(SAVED["workbook"], PLAIN, THREE, Allowed())


def test_a_code_page_may_garble_a_choice_but_never_picks_one():
    metal = {"name": "metal", "type": "categorical", "choices": ["真鍮", "亜鉛"]}
    job, trials = {"id": ID, "objective": {"variables": [metal]}}, out(["亜鉛"])
    changes = read_changes("id,metal,value\n0,亜鉛,1".encode("cp932"), job, trials, Allowed())
    assert changes.tells and changes.guessed_encoding
    with pytest.raises(InvalidInput, match="metal"):
        read_changes("id,metal,value\n0,鉛,1".encode(), job, trials, Allowed())
    with pytest.raises(InvalidInput, match="could be"):
        read_known_results("metal,value\n亜鉛,1".encode("cp932"), job, trials)
