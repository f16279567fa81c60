"""The seven tables are those that I. A. Pérez De Mora measured on 100 g of silica, and published as percentages
(Universidad Técnica de Ambato, 2017, tables 3.50-3.56). The thesis has no D-values: those here follow from the method.
"""

import asyncio
from contextlib import closing, contextmanager

import pytest
from openpyxl import Workbook

from controller.lab.analysis import analyse
from controller.lab.series import DESIGNATIONS
from controller.lab.stored import Search, find
from controller.lab.tables.choices import Choices
from controller.lab.tables.masses import read_masses
from controller.machines.shaker.parameters import ShakerParameters, ShakerRecipe
from controller.machines.shaker.parts.run import Run
from controller.machines.shaker.parts.verdict import judge
from controller.server.extensions.records import StoredRecords
from controller.server.storage.database import Storage, Worker
from controller.store.database import open_database

# For each stack: grams by opening, then recovery, D10, D50 and D90.
MEASURED = {
    "20": ({850: 0.2, 425: 0.7, 250: 13.6, 150: 23.5, 75: 30, 0: 31}, (99.0, None, 115.0, 299.1)),
    "40": ({850: 0.2, 425: 0.4, 250: 13.8, 150: 24.2, 75: 42.1, 45: 18.8, 0: 0.3}, (99.8, 58.5, 124.5, 296.3)),
    "60": ({425: 0.8, 250: 15, 150: 24.5, 106: 33.3, 75: 14.9, 45: 10.4, 0: 0.1}, (99.0, 72.8, 136.3, 308.0)),
    "100": ({180: 30.1, 150: 8.2, 106: 23, 75: 29, 45: 9.5, 0: 0.1}, (99.9, 75.3, 125.8, None)),
    "140": ({150: 37.7, 106: 17.9, 75: 12.1, 45: 21.1, 0: 10.7}, (99.5, None, 118.7, None)),
    "200": ({106: 59, 75: 13.2, 63: 26.5, 45: 0.5, 0: 0}, (99.2, 67.0, None, None)),
    "325": ({75: 64.4, 63: 30.5, 45: 4.5, 0: 0.1}, (99.5, 65.0, None, None)),
}


@pytest.fixture(params=MEASURED)
def measured(request):
    return MEASURED[request.param]


@pytest.fixture(scope="session")
def judged():
    """The record of a run on the default stack, as the shaker writes it."""

    def record(sample="S-1", pan_g=0.3, **recipe):
        stack = ShakerRecipe(**recipe)
        run = Run(7, sample, "Sílice", "Shift A", recipe="40", sieves_um=list(stack.sieves_um))
        run.put_mass(100, "balance")
        run.add_sieving(900, 280, 0)
        run.begin_weighing()
        for mass_g in (MEASURED["40"][0] | {0: pan_g}).values():
            run.put_mass(mass_g, "balance")
        return judge(run, ShakerParameters(), stack, taps_counted=False)

    return record


@pytest.fixture(scope="session")
def stored_in():
    """Opens a state folder, and gives its database and a search of the shaker's runs."""

    @contextmanager
    def opened(folder):
        with closing(Worker(database := open_database(folder))) as worker:
            records = StoredRecords("shaker", Storage(worker, worker, print), str)
            yield database, lambda **search: asyncio.run(find(records, "shaker", Search(**search)))

    return opened


@pytest.fixture
def stored(judged):
    return judged(limits_percent={150: (20, 32)}) | {"id": 41, "time": 1.8e9, "machine": "shaker", "corrections": []}


@pytest.fixture
def crowded(stored):
    """Makes a run with the longest names, and more notes than a page holds."""

    def with_sieves(count):
        openings = [*sorted(DESIGNATIONS)[:count], 0]
        masses = [(opening, 1 + place % 7) for place, opening in enumerate(openings)]
        summary = analyse(100, masses, limits_percent=dict.fromkeys(openings, (2.5, 5.5))).summary()
        change = {"changes": {"sample": "W" * 200, "masses_g": {"0": 1}}, "was": {"sample": "", "masses_g": {"0": 2}}}
        return stored | summary | {
            "sample": "W" * 200, "material": "$x^2$ <b>粉</b> " * 13, "operator": "=1+1\n" * 40,
            "interruptions": [{"after_s": 30, "kind": "Aborting", "alarm": "drive_fault", "lasted_s": 9}] * 40,
            "corrections": [{"time": 1.8e9, "user": "operator", "reason": "Misread. " * 22, **change}] * 20,
        }  # fmt: skip

    return with_sieves


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Saves text, bytes, or a workbook that is given as its rows by sheet."""
    path = tmp_path_factory.mktemp("tables") / "table"

    def save(content):
        if isinstance(content, dict):
            book = Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def read(saved):
    """The masses of a table's one sample, by opening."""

    def masses(content, **choices):
        (sample,) = read_masses(saved(content), Choices(**choices)).samples.values()
        return {float(opening): float(mass) for opening, mass in sample.masses_g.items()}

    return masses
