"""A whole line as one rig in virtual time."""

from controller.core.orders import Event
from controller.plant.problems import choose_from
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig


class LineRig(VirtualRig):
    """Its `physics` is the line's truth. It has no `harness`, and `machines` holds a rig for each of its machines."""

    def __init__(self, plant: VirtualPlant, name: str) -> None:
        self.machines = {machine: VirtualRig(plant, machine) for machine in plant.plant.lines[name].machines}
        super().__init__(plant, name)
        self.parts = {f"{machine}:": rig for machine, rig in self.machines.items()}

    def _find_hardware(self) -> None:
        self.physics = self.hardware = self.plant.world.lines[self.name]

    def part_of(self, name: str) -> tuple[VirtualRig, str]:
        machine, colon, rest = name.partition(":")
        if colon and machine not in self.machines:
            raise ValueError(f"{self.name} has no machine {machine!r}. {choose_from(machine, self.machines)}")
        return (self.machines[machine], rest) if colon else (self, name)

    def _struck_by(self, fault: str) -> tuple[VirtualRig, str]:
        machine, its_name = self.plant.world.line_faults[self.name].split(fault)
        return self.machines[machine], its_name

    def bypass(self, name: str) -> None:
        part, its_name = self.part_of(name)
        VirtualRig.bypass(part, its_name)

    def history(self) -> list[Event]:
        """With its machines' alarms and records."""
        theirs = [
            Event(event.t_s, event.kind, prefix + event.name if event.kind == "alarm" else event.name, event.data)
            for prefix, part in self.parts.items()
            for event in part.history()
            if event.kind in ("alarm", "record")
        ]
        return sorted([*theirs, *super().history()], key=lambda event: event.t_s)


def rig_for(plant: VirtualPlant, name: str) -> VirtualRig:
    """Any other machine of the plant is there to feed its inputs, and is kept running by its operator."""
    rig = LineRig(plant, name) if name in plant.plant.lines else VirtualRig(plant, name)
    for other in plant.world.harnesses.keys() - {part.name for part in rig.parts.values()}:
        plant.world.operators[other].starts = plant.world.operators[other].recovers = True
    return rig
