import json

import pytest
import typer
from typer.testing import CliRunner

from nioa.cli import app
from nioa.cli.output import explained


@pytest.fixture
def nioa(embedded, tmp_path, monkeypatch):
    """The command, in this process and in `tmp_path`. Gives standard output, and the rest in `.said`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NIOA_DATA_DIR", str(tmp_path / ".data"))

    def invoke(*arguments, given=None, code=0):
        done = CliRunner().invoke(
            app, list(map(str, arguments)), json.dumps(given), {"NIOA_URL": embedded.url}
        )
        invoke.said, exit_code = done.stderr, done.exit_code
        if isinstance(done.exception, Exception):
            with pytest.raises(typer.Exit) as stop, explained():
                raise done.exception
            invoke.said, exit_code = f"{done.stderr}error: {done.exception}", stop.value.exit_code
        assert exit_code == code, invoke.said
        return done.stdout

    return invoke
