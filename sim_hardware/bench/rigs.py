"""What the `rig` fixture is: a maker of rigs, of one of three kinds, that remembers them so as to judge them."""

from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path

from controller.plant import Plant, load_plant
from controller.plant.problems import choose_from
from sim_hardware.bench.line_rig import rig_for
from sim_hardware.bench.rig import Rig, WriteRefused
from sim_hardware.bench.slips.inspection import Inspections, from_the_model, naming_slips
from sim_hardware.bench.virtual import VirtualPlant, set_up_for, with_model
from sim_hardware.bench.virtual_rig import VirtualRig

_loaded = cache(load_plant)


class Rigs:
    def __init__(self) -> None:
        self.resources = ExitStack()
        self._judged: list[tuple[Rig, Counter[str]]] = []

    def __call__(self, machine: str, *, expect_damage: bool = False) -> Rig:
        return self._handed_over(self._rig_of(machine), expect_damage)

    def harm(self) -> list[str]:
        """What has gone wrong since each rig was handed over."""
        found = []
        for rig, before in self._judged:
            if damage := Counter(rig.truth["damage"]) - before:
                found.append(f"The simulator recorded damage on {rig.name}: {dict(damage)}")
            if rig.program_failed():
                found.append(f"The program of {rig.name} raised an exception")
        return found

    def slips(self, failure: BaseException | None) -> list[str]:
        """What is wrong in the machines' own Python, once a test has failed."""
        return [f"{rig.name}: {rig.read('Alarm')}" for rig, _ in self._judged if rig.program_failed()]

    def _rig_of(self, machine: str) -> Rig:
        raise NotImplementedError

    def _handed_over(self, rig: Rig, expect_damage: bool) -> Rig:
        rig.bring_to_stop()
        if not expect_damage:
            self._judged.append((rig, Counter(rig.truth["damage"])))
        return rig


def _require(machine: str, known: list[str]) -> None:
    if machine not in known:
        raise ValueError(f"There is no machine {machine!r}. {choose_from(machine, known)}")


class VirtualRigs(Rigs):
    """Each rig has a world and a time of its own."""

    def __init__(self, plant_file: Path, seed: int) -> None:
        super().__init__()
        self._plant_file = plant_file
        self._seed = seed
        self._made: list[VirtualRig] = []

    def slips(self, failure: BaseException | None) -> list[str]:
        trace = from_the_model(failure) if failure else None
        within = trace.tb_frame.f_locals["self"] if trace else None
        found = []
        for rig in self._made:
            inspection = Inspections(rig)
            if failure and within in (rig.plant.world, *rig.plant.world.harnesses.values()):
                inspection.note(failure)
            found += inspection.errors()
        return list(map(str, dict.fromkeys(found)))

    def __call__(
        self,
        machine: str,
        *,
        expect_damage: bool = False,
        seed: int | None = None,
        recipe: str | None = None,
        plant: Plant | None = None,
        model: Mapping[str, float] | None = None,
        drawn: int | None = None,
    ) -> VirtualRig:
        plant = plant or _loaded(self._plant_file)
        _require(machine, list(plant.machines))
        plant = (set_up_for(plant, machine, recipe) if recipe else plant).only(machine)
        plant = with_model(plant, machine, model or {}, drawn)
        with naming_slips(plant.machines[machine]):
            rig = rig_for(VirtualPlant(plant, self._seed if seed is None else seed), machine)
        self._made.append(rig)
        self._handed_over(rig, expect_damage)
        return rig


class AttachedRigs(Rigs):
    """Each machine is left as it is handed over: with no fault, in Production mode, and Stopped."""

    def __init__(self, endpoints: Path) -> None:
        # asyncua is slow to import, and virtual time does without it.
        from controller.server.login import Login
        from sim_hardware.bench.wire_rig import Connection

        super().__init__()
        self._connection = self.resources.enter_context(closing(Connection(endpoints, Login.from_environment())))

    def _rig_of(self, machine: str) -> Rig:
        from sim_hardware.bench.wire_rig import WireRig

        _require(machine, self._connection.sim("GET", "/machines"))
        rig = WireRig(self._connection, machine)
        self.resources.callback(_tidy, rig)
        return rig


class LaunchedRigs(Rigs):
    """Each rig has a controller and a simulator of its own, on free ports, with that one machine."""

    def __init__(self, plant_file: Path, seed: int, folder: Path) -> None:
        super().__init__()
        self._plant_file = plant_file
        self._seed = seed
        self._folder = folder
        self._count = 0

    def _rig_of(self, machine: str) -> Rig:
        from sim_hardware.bench.launch import launch
        from sim_hardware.bench.wire_rig import Connection, WireRig

        _require(machine, list(_loaded(self._plant_file).machines))
        self._count += 1
        launching = launch(self._plant_file, self._folder / str(self._count), seed=self._seed, only=[machine])
        launched = self.resources.enter_context(launching)
        connection = Connection(launched.endpoints, launched.login, self._folder)
        rig, plant = WireRig(self.resources.enter_context(closing(connection)), machine), _loaded(self._plant_file)
        own = plant.lines[machine].machines if machine in plant.lines else (machine,)
        # These feed its inputs.
        for other in plant.only(machine).machines.keys() - {*own, *plant.lines}:
            WireRig(connection, other).start()
        return rig


def _tidy(rig: Rig) -> None:
    with suppress(WriteRefused):
        rig.bring_to_stop()
