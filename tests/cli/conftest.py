import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from taktline.app import app


@pytest.fixture
def taktline():
    """Runs a command in this process. An exception that a user would see as a traceback fails the test."""
    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


@pytest.fixture
def run():
    """Runs a command in a process of its own, because the sweep and the explorer fork, and pytest has threads."""
    return lambda *arguments: subprocess.run(
        [sys.executable, "-m", "taktline", *map(str, arguments)], capture_output=True, text=True
    )


@pytest.fixture
def stamper(tmp_path):
    """Makes a copy of the example, with each old text replaced by the new, and gives the arguments that name it."""

    def copy(*edits):
        folder = shutil.copytree(
            Path(__file__).parents[2] / "examples/stamper", tmp_path / "stamper", dirs_exist_ok=True
        )
        for name, old, new in edits:
            text = (folder / name).read_text()
            assert old in text
            (folder / name).write_text(text.replace(old, new))
        return "stamper", "--plant", folder / "plant.yaml"

    return copy
