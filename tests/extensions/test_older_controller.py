"""A controller that is older than extensions has no tag that names them."""

from types import SimpleNamespace

import pytest
from asyncua import ua

from hmi.extension import installed
from hmi.plant import Controller


@pytest.mark.parametrize(("nodes", "tabs"), [({"sifter.Analyses.InputArguments"}, ["lab"]), (set(), [])])
async def test_its_lab_is_told_by_its_methods(nodes, tabs):
    async def read(paths):
        unknown = ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadNodeIdUnknown))
        return [ua.DataValue(ua.Variant([ua.Argument("Search")])) if path in nodes else unknown for path in paths]

    machine = SimpleNamespace(name="sifter", controller=Controller("opc.tcp://127.0.0.1:4840", 1))
    await installed._learn(SimpleNamespace(machine=machine, link=SimpleNamespace(read=read)))
    assert [tab.path for tab in installed.attached_to(machine).tabs] == tabs
