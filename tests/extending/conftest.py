import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from controller.plant import extensions
from taktline.app import app


@pytest.fixture
def stamper(folder):
    """A copy of the tutorial's folder."""
    example = Path(__file__).parents[2] / "examples/stamper"
    return shutil.copytree(example, folder / "stamper", ignore=shutil.ignore_patterns("__pycache__", "state"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """What is imported from it, or found installed, is forgotten afterwards."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    extensions._installed.cache_clear()
    yield tmp_path
    extensions._installed.cache_clear()
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def taktline():
    return lambda *arguments: CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
