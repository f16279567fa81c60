"""The rinser's inputs and outputs."""

from controller.core import (
    AnalogInput,
    AnalogOutput,
    CounterInput,
    DigitalInput,
    DigitalOutput,
    MachineSignals,
)
from controller.core.parts.drive import DriveSignals


class RinserSignals(MachineSignals):
    carousel = DriveSignals()
    encoder = CounterInput("Encoder on the carousel's gear")
    head_pulse = DigitalInput("On for the first half of each head's pitch, from when a bottle is released")
    index = DigitalInput("On for the pitch in which head 1's bottle is in the screw", optional="heads have no numbers")

    infeed = DigitalOutput("Opens the bottle stop ahead of the screw")
    bottle_eye = DigitalInput("A bottle is in the screw, two pitches before its gripper takes it")
    infeed_low = DigitalInput("Few bottles are queueing at the stop")
    accept_gate = DigitalOutput("Sends released bottles to the filler. Without power the gate rejects")
    accepting = DigitalInput("The gate stands towards the filler", optional="a gate that sticks shut is not noticed")
    rejecting = DigitalInput("The gate stands at reject", optional="a gate that sticks open passes unrinsed bottles")
    discharge_full = DigitalInput("Bottles have backed up to the eye on the discharge")
    filler_ready = DigitalInput("The filler is taking bottles")
    filler_per_min = AnalogInput(
        "Bottles a minute that the filler asks for", "1/min", (0, 200), optional="the rinser cannot follow the filler"
    )

    pump = DigitalOutput("Pump contactor")
    shutoff_valve = DigitalOutput("Opens the water to the nozzles")
    valve_percent = AnalogOutput("Opening of the control valve", "%", (0, 100))
    flow_l_min = AnalogInput("Flow to the nozzles", "L/min", (0, 25))
    nozzle_kpa = AnalogInput("Pressure at the nozzles", "kPa", (-1, 15))
    tank_low = DigitalInput("The water is below the tank's level switch")
    chlorine_ppm = AnalogInput(
        "Free chlorine in the tank", "ppm", (0, 1), optional="bottles rinsed without chlorine reach the filler"
    )

    lift_up = DigitalOutput("Raises the carousel")
    lift_down = DigitalOutput("Lowers the carousel")
    lift_mm = AnalogInput("Lift position, as the height of the bottle that it suits", "mm", (190, 390))
    lift_check_mm = AnalogInput(
        "The same, by a second sensor", "mm", (190, 390), optional="a lift sensor that is 3 mm out crushes every bottle"
    )
