import json
import shlex

import pytest
from typer.testing import CliRunner

from vqns_design.cli.app import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder; with --json it returns the parsed document."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *paths, status=0):
        result = CliRunner().invoke(
            app, [*shlex.split(line), *map(str, paths)], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        if status:
            assert result.stdout == ""
            return result.stderr
        return json.loads(result.stdout) if "--json" in line else result.stdout

    return invoke
