"""The packer's inputs and outputs."""

from controller.core import AnalogInput, CounterInput, DigitalInput, DigitalOutput, MachineSignals
from controller.core.parts.cylinder import CylinderSignals
from controller.core.parts.drive import DriveSignals
from controller.core.parts.vacuum import VacuumSignals


class PackerSignals(MachineSignals):
    chain = DriveSignals()
    encoder = CounterInput("Quadrature count of the chain's drive shaft")
    pocket_phase = DigitalInput("A pocket's flag is at the phase sensor")
    in_position = DigitalInput(
        "The pockets are within a few millimetres of the heads",
        optional="a few lost encoder counts go unnoticed, and can put a stroke out of tolerance",
    )

    infeed = DigitalOutput("Infeed belt runs")
    queue_low = DigitalInput("Too few lamps are queued for one index")
    gate = DigitalOutput("Gate lets lamps into the discs")
    lamp_eye = DigitalInput("There is a lamp in the pocket at the discs")

    air_supply = DigitalOutput("Supply valve feeds the valves; without power it vents them")
    air_bar = AnalogInput("Air pressure before the supply valve", "bar", (0, 10))
    opener_a = CylinderSignals()
    opener_b = CylinderSignals()
    vacuum = VacuumSignals()
    magazine_low = DigitalInput(
        "A magazine is nearly empty", optional="an empty magazine comes without warning, and is reported as vacuum_low"
    )
    linings_open = DigitalInput("There is an open lining at every head")
    pusher = CylinderSignals()

    accept_gate = DigitalOutput("Reject gate lets packs through to the wrapper; without power it rejects")
    accepting = DigitalInput("The reject gate stands at accept", optional="a gate that sticks shut is not noticed")
    rejecting = DigitalInput("The reject gate stands at reject", optional="a gate that sticks open passes bad packs")
    discharge_full = DigitalInput("The wrapper has no room", optional="the packer runs on into a stopped wrapper")
