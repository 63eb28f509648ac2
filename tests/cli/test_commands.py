import json

import pytest
from typer.testing import CliRunner

from nioa.cli import app
from nioa.cli.worksheets import worksheet
from nioa.common.errors import InvalidInput
from tests.service.requests import builtin, endless, external


@pytest.fixture
def nioa(embedded):
    def invoke(*arguments, given=None, code=0):
        done = CliRunner().invoke(
            app, list(map(str, arguments)), json.dumps(given), {"NIOA_URL": embedded.url}
        )
        assert done.exit_code == code, (done.output, done.exception)
        return done.stdout

    return invoke


def test_a_jobs_life(nioa, embedded):
    id = nioa("submit", "-", given=endless(name="[bold]x\x1b[2J", tags=["cli"])).strip()
    listed = nioa("list", "--tag", "cli")
    assert id in listed and "[bold]x" in listed and "\x1b" not in listed
    assert "cancelled" in nioa("cancel", id) and json.loads(nioa("watch", id, "--json", code=1))["id"] == id
    nioa("delete", id)
    gone = embedded.cli("show", id)
    assert gone.returncode == 2 and gone.stderr.startswith("error: id: there is no job")

    job = json.loads(nioa("submit", "-", "--wait", "--json", given=builtin()))
    assert nioa("export", job["id"]).splitlines()[-1].startswith(f"2000,{job['best']['value']}")
    assert "population_size" in nioa("algorithms", "jade") and "cec2014-f30" in nioa("benchmarks")


def test_a_studys_life(nioa, tmp_path):
    request = {"algorithms": ["jade", "mas"], "objectives": ["mtq"], "runs": 2, "max_evaluations": 200}
    id = nioa("study", "submit", "-", given=request).strip()
    assert "4/4" in nioa("study", "watch", id) and id in nioa("study", "list")
    assert "\\begin" in nioa("study", "report", id, "--format", "latex")
    nioa("study", "figure", id, tmp_path / "curves.pdf")
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")


def test_lab_work_over_two_days(nioa, embedded, tmp_path):
    variables = [
        {"name": "Value", "lower": 0, "upper": 1},
        {"name": "m", "type": "categorical", "choices": ["=A1"]},
    ]
    id, sheet = embedded.create(external(objective={"variables": variables}))[-32:], tmp_path / "batch.csv"
    nioa("ask", id, sheet, "--count", 3)
    header, *rows = sheet.read_text("utf-8-sig").splitlines()
    assert header == "id,x.Value,x.m,value,message,job" and ",'=A1," in rows[0]
    for values, counts in [(["2.5", "", ""], (1, 0)), (["2.5", "FAILED", "0"], (3, 1))]:
        filled = [row.replace(",,,", f",{value},,") for row, value in zip(rows, values, strict=True)]
        sheet.write_text("\n".join([header, *filled]))
        job = json.loads(nioa("tell", id, sheet, "--json"))
        assert (job["evaluations"], job["failed_evaluations"]) == counts
    assert embedded.cli("ask", id, sheet).returncode == 2 and "FAILED" in sheet.read_text()


JOB = {"id": "abcdef12" * 4, "objective": {"constraints": 1}}
CLEAN = "id,x0,value,constraint_0,message\n0,0.25,1234.5,-0.5,Düse €\n1,0.75,,,\n2,0.5,1.125,0,\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "German": GERMAN.encode("cp1252"),
    "grouped": GERMAN.replace("1234", "1.234").replace("-", "\u2212").encode(),
    "title and gaps": ("sep=;\nRun 4, Monday\n\n" + GERMAN.replace("\n", "\n;;;;\n")).encode(),
    "reordered": "\r".join(
        ", ".join(line.split(",")[::-1])
        for line in CLEAN.replace("id,x0,value,constraint_0", "ID,x0,Value,Constraint 0").splitlines()
    ).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_sheets_as_they_come_back(form):
    first = {"id": 0, "value": 1234.5, "constraints": [-0.5], "message": "Düse €"}
    assert worksheet.read(SAVED[form], JOB, None) == (
        [first, {"id": 2, "value": 1.125, "constraints": [0]}],
        1,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id;x0;value;constraint_0\n0;0.25;1,234;0", "line 2.*--decimal"),
        ("id;x0;value;constraint_0\n0;0,25;1.234;0", "line 2.*--decimal"),
        ("id,value,constraint_0\n0,1,5,0", "4 cells under 3"),
        ("id,value,constraint_0\n0,#DIV/0!,0", "#DIV/0!.*not a number"),
        ("id,value,constraint_0\nMean,1,0", "'Mean' is not a trial's"),
        ("id,value,constraint_0,job\n0,1,0,job-00000000", "check the job"),
        ("id,value\n0,1", "constraint_0"),
        ("id,result\n0,1", "no header"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_doubtful_sheets_name_the_cause(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        worksheet.read(text.encode(), JOB, None)


@pytest.mark.parametrize(("mark", "value"), [(",", 1.234), (".", 1234)])
def test_the_user_settles_the_decimal_mark(mark, value):
    assert worksheet.read(b"id;value;constraint_0\n0;1,234;0", JOB, mark)[0][0]["value"] == value
