import pytest

from sksamd.cli import main


@pytest.fixture
def sksamd(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, for its status, its output and the lines of its errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, errors = capsys.readouterr()
        return status, out, errors.splitlines()

    return run
