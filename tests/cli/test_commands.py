import json

from tests.service.requests import builtin, endless, external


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
