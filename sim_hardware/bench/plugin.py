"""The pytest plugin. Every pytest run beside Taktline loads it, so it imports nothing heavy until a test asks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from sim_hardware.bench.rigs import Rigs


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("taktline")
    group.addoption(
        "--rig",
        default="virtual",
        help="virtual: in virtual time. wire: against processes that each test starts. "
        "Or the endpoints.json of a controller and simulator that are running.",
    )
    group.addoption("--rig-plant", type=Path, help="The plant file to test. Default: rig_plant, or the shipped one.")
    parser.addini("rig_plant", "The plant file that the rigs test, from this file's folder.", type="paths")
    group.addoption("--rig-seed", type=int, default=0, help="Seed of the simulator's randomness.")


def pytest_configure(config: pytest.Config) -> None:
    choice = config.getoption("--rig")
    if choice not in ("virtual", "wire") and not Path(choice).is_file():
        raise pytest.UsageError(f"--rig takes virtual, wire or the path of an endpoints.json, and {choice!r} is none")


@pytest.fixture
def rig(request: pytest.FixtureRequest) -> Iterator["Rigs"]:
    """`rig("packer")` gives that machine, at rest, on the rig that --rig chooses. Any damage fails the test."""
    yield from _rigs(request, request.config.getoption("--rig"))


@pytest.fixture
def virtual_rig(request: pytest.FixtureRequest) -> Iterator["Rigs"]:
    """Like `rig`, but always in virtual time, where a test can reach inside the controller and the physics."""
    yield from _rigs(request, "virtual")


_RIGS = pytest.StashKey[list["Rigs"]]()


def _rigs(request: pytest.FixtureRequest, choice: str) -> Iterator["Rigs"]:
    from controller.plant import SHIPPED_PLANT
    from sim_hardware.bench.rigs import AttachedRigs, LaunchedRigs, Rigs, VirtualRigs

    plant = request.config.getoption("--rig-plant") or next(iter(request.config.getini("rig_plant")), SHIPPED_PLANT)
    seed = request.config.getoption("--rig-seed")
    if choice == "virtual":
        rigs: Rigs = VirtualRigs(plant, seed)
    elif choice == "wire":
        rigs = LaunchedRigs(plant, seed, request.getfixturevalue("tmp_path_factory").mktemp("rig"))
    else:
        rigs = AttachedRigs(request.config.invocation_params.dir / choice)
    request.node.stash.setdefault(_RIGS, []).append(rigs)
    with rigs.resources:
        yield rigs


@contextmanager
def _naming_slips(item: pytest.Item) -> Iterator[None]:
    """A test that fails while its machine has a slip is told of that, with no traceback."""
    if not {"rig", "virtual_rig"} & set(getattr(item, "fixturenames", ())):
        yield
        return
    from controller.core.boundary import Stalled, described
    from controller.plant import PlantError
    from controller.plant.extensions import NotFound
    from sim_hardware.bench.slips.inspection import ProgramFault
    from sim_hardware.bench.slips.watches import interrupting_stalls

    try:
        with interrupting_stalls(by_processor_time=True):
            yield
        return
    except (ProgramFault, PlantError, NotFound) as fault:
        lines = [str(fault)]
    except (Exception, Stalled, pytest.fail.Exception) as failure:
        if not (slips := [slip for rigs in item.stash.get(_RIGS, []) for slip in rigs.slips(failure)]):
            raise
        lines = [*slips, f"The test ended with {described(failure)}"]
    raise pytest.fail.Exception("\n".join(lines), pytrace=False) from None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Iterator[None]:
    with _naming_slips(item):
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Iterator[None]:
    """Judged here, so that damage is the test's own failure and not an error in its teardown."""
    with _naming_slips(item):
        yield
        if harm := [line for rigs in item.stash.get(_RIGS, []) for line in rigs.harm()]:
            pytest.fail("; ".join(harm), pytrace=False)
