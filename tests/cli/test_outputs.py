import io
import re
import tracemalloc
from pathlib import Path

import pytest

from nioa.cli.program import reports
from nioa.cli.program.outputs import Outputs, Unreadable
from nioa.cli.program.reports import Report
from nioa.cli.program.section import RunSection
from nioa.common.errors import InvalidInput
from nioa.problem.declared import Declared

NAMED = {"objectives": [{"name": "gain"}], "constraints": [{"name": "v(out)", "upper": 1}]}


def read(output, objective=None, folder=Path(), **entries):
    outputs = Outputs(
        RunSection.parse({"outputs": entries}).outputs, Declared.of(objective or {}), ["gap", "off"]
    )
    data = output if isinstance(output, bytes) else output.encode()
    return outputs.read(Report(io.BytesIO(data)), folder, {"gap": 2, "off": None})


@pytest.mark.parametrize(
    ("output", "value"),
    [("1.0D+03\r\n\r\n", 1e3), ("50%\r -.5d-1 ", -0.05), ("0.1-100", 1e-101), ("\x1b[32m7\x1b[0m\n", 7)],
)
def test_numbers_as_programs_print_them(output, value):
    assert read(output).values == read(f"x\n  value= {output.split()[-1]} dB at 5\ndone").values == [value]


@pytest.mark.parametrize(
    "output", ["", "1.5\ndone", "1,5", "1 2", "{}", '{"value": 1, "value": 2}', "value = 1,5"]
)
def test_unreadable_output(output):
    with pytest.raises(Unreadable):
        read(output)


@pytest.mark.parametrize("last", ["-nan", "Inf", "********"])
def test_an_earlier_iteration_does_not_stand_in_for_a_broken_last_one(last):
    assert read(f"value = 1\nvalue = {last}\n.").failed


def test_a_printed_object_keeps_its_message_and_texts():
    outcome = read('{"gain": 1.5d0, "v(out)": 0, "mesh": "3d5", "message": "coarse"}', NAMED)
    assert (outcome.values, outcome.further, outcome.message) == ([1.5], {"mesh": "3d5"}, "coarse")


def test_declared_outputs_need_no_entry():
    outcome = read("gain = 1\ngain=2.5e0 at= 7\nv(out)   =  -3\nmax gain = 9\ngains = 8\n42", NAMED)
    assert (outcome.values, outcome.constraints, outcome.further) == ([2.5], [-3], {})
    assert read("v(out) = 0\n42", NAMED).values == [42]


def test_patterns_files_and_formulas(tmp_path):
    (tmp_path / "report").write_bytes("T °C\r\n 1\r\nT °C\r\n 2.5D0\r\nmesh: fine\r\n".encode("cp1252"))
    entries = {
        "gain": {"formula": "twice + extra"},
        "twice": {"formula": "gap * heat"},
        "heat": {"file": "report", "pattern": r"T °C\n *(\S+)$"},
        "mesh": {"file": "report", "pattern": r"^mesh: (\w+)"},
        "absent": {"formula": "off + 1"},
        "extra": None,
    }
    outcome = read('{"extra": 10, "constraints": [4]}'.encode("utf-16"), NAMED, tmp_path, **entries)
    assert (outcome.values, outcome.constraints) == ([15], [4])
    assert outcome.further == {"extra": 10, "heat": 2.5, "mesh": "fine", "twice": 5, "absent": None}


def test_a_missing_output_shows_the_end_of_the_report(tmp_path):
    with pytest.raises(Unreadable, match=r"(?s)v\(out\) is missing.*singular matrix"):
        read("gain = 1\nsingular matrix", NAMED)
    with pytest.raises(Unreadable, match=r"(?s)wrote no report.*no licence"):
        read("no licence", None, tmp_path, value={"file": "report"})


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"value": {"formula": "gapp"}}, "value.formula.*'gap'"),
        ({"value": {"formula": "a"}, "a": {"formula": "value"}}, "needs itself"),
        ({"value": {"pattern": "gain"}}, "needs a group"),
        ({"value": {"pattern": "(gain"}}, "not a regular expression"),
        ({"value": {"file": "../report"}}, "inside the trial's folder"),
    ],
)
def test_bad_entries(entries, cause):
    with pytest.raises(InvalidInput, match=cause):
        read("", **entries)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_match_is_whole_wherever_the_windows_fall(monkeypatch, encoding):
    monkeypatch.setattr(reports, "WINDOW_BYTES", 64)
    monkeypatch.setattr(reports, "OVERLAP_BYTES", 64)
    pattern = {"gain": re.compile(r"^gain °\n(\d+)", re.MULTILINE)}
    for padding in range(100):
        text = "gain °\n1\n" * 9 + "gain °\n123456\nno gain °\n7\n" + "é\n" * 20 + "x" * padding
        assert Report(io.BytesIO(text.encode(encoding))).last_matches(pattern) == {"gain": "123456"}


def test_a_large_report_is_read_in_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(reports, "WINDOW_BYTES", 2**18)
    (tmp_path / "report").write_bytes(b"value = 4\n" + (b"." * 1023 + b"\n") * 2**14)
    tracemalloc.start()
    values = read("", None, tmp_path, value={"file": "report"}).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert values == [4] and peak < 2**22
