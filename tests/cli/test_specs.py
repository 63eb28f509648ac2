import json

import pytest

from nioa.cli.specs.spec_file import Spec
from nioa.common.errors import InvalidInput
from tests.service.requests import assert_problem

REQUEST = {"name": "Düse // 20 °C,]", "objective": {"bounds": [[1e-6, 1]]}, "tags": ["NO", "2026-01-05"]}
JSON = """{"name": "Düse // 20 °C,]", // a remark with "quotes"
\t"objective": {"bounds": [[1e-6, 1],]}, /* two
lines */ "tags": ["NO", "2026-01-05"],
}"""
YAML = "# A remark\nname: Düse // 20 °C,]\nobjective:\n  bounds:\n  - [1e-6, 1]\ntags: [NO, 2026-01-05]\n"
TOML = '# A remark\nname = "Düse // 20 °C,]"\ntags = ["NO", 2026-01-05]\n[objective]\nbounds = [[1e-6, 1]]\n'
TEXTS = {"json": JSON, "yaml": YAML, "toml": TOML}


def spec(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return Spec(folder / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("suffix", TEXTS)
def test_each_format_in_each_encoding_by_name_or_by_content(tmp_path, suffix, encoding):
    assert spec(tmp_path, f"job.{suffix.upper()}", TEXTS[suffix], encoding).request == REQUEST
    assert spec(tmp_path, "job.txt", TEXTS[suffix].replace("\n", "\r\n"), encoding).request == REQUEST


def test_yaml_may_share_values(tmp_path):
    text = "a: &range {lower: 0, upper: 1}\nb: {<<: *range, upper: 2}\nrun: {command: x}"
    read = spec(tmp_path, "job.yml", text)
    assert read.request == {"a": {"lower": 0, "upper": 1}, "b": {"lower": 0, "upper": 2}}
    assert read.run == {"command": "x"}


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", '{"v": [{"name": "a}",\n "x": {"name": 1}, "\\u006eame": "b"}]}', r"'name' twice.*line 2"),
        ("a.json", '// remark\n{"a": 1\n "b": 2}', "line 3"),
        ("a.yaml", "v:\n- name: a\n  name: b", "line 3.*'name' twice"),
        ("a.yaml", "a:\n\tb: 1", "line 2.*spaces"),
        ("a.yaml", "a: [1,\nb: 2", "lines 1 to 2"),
        ("a.yaml", "a: 1\nb: !!python/object/apply:os.getcwd []", "line 2.*plain data"),
        ("a.yaml", "a: !!int many", "not YAML"),
        ("a.yaml", "a: &a [*a]", "alias to itself"),
        ("a.yaml", LAUGHS, "aliases"),
        ("a.yaml", "a: " + "[" * 1000, "nested too deeply"),
        ("a.yaml", "# nothing", "is empty"),
        ("a.toml", "a = 1\na = 2", "line 2"),
        ("a.json", "[]", "must be a JSON object"),
    ],
    ids=lambda value: value[:20],
)
def test_an_error_gives_the_line_and_the_cause(tmp_path, name, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        spec(tmp_path, name, text)


@pytest.mark.parametrize(("suffix", "line"), [("json", 2), ("yaml", 5), ("toml", 5)])
def test_the_servers_refusal_gives_the_line(nioa, tmp_path, suffix, line):
    budget = {"json": '{"max_evaluations": 5,', "yaml": "max_evaluations: 5", "toml": "max_evaluations = 5"}
    text = (
        TEXTS[suffix]
        .replace("1e-6", "2")
        .replace("# A remark" if suffix != "json" else "{", budget[suffix], 1)
    )
    (tmp_path / f"job.{suffix}").write_text(text)
    nioa("submit", f"job.{suffix}", code=2)
    assert f"job.{suffix}, line {line}: objective.bounds[0]: the lower bound" in nioa.said


def test_a_study_reads_the_same_formats(nioa, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "objectives: [mtq]\nmax_evaluations: 1e2\nalgorithms: [jade]\nrun_s: 2"
    )
    for command in ("run", "submit"):
        nioa("study", command, "study.yaml", code=2)
        assert "study.yaml, line 4: run_s" in nioa.said


def test_the_run_section_stays_here(nioa):
    request = {"objective": {"bounds": [[0, 1]]}, "max_evaluations": 5, "run": {"command": "secret"}}
    assert "secret" not in json.dumps(json.loads(nioa("submit", "-", "--json", given=request)))


def test_a_key_twice_is_refused_over_http(embedded):
    body = '{"objective": {"bounds": [[0, 1]], "bounds": [[5, 6]]}, "max_evaluations": 40}'
    assert_problem(embedded.http.post("/v1/jobs", content=body), 400, "'bounds' twice")
