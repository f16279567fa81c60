import sys

import pytest


@pytest.fixture(autouse=True)
def _forget_users_modules(monkeypatch):
    """What a plant file imports from its own folder is forgotten afterwards."""
    before = sys.path.copy()
    monkeypatch.setattr(sys, "path", before.copy())
    yield
    folders = tuple(folder for folder in sys.path if folder not in before)
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(folders):
            del sys.modules[name]
