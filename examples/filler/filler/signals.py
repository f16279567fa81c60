"""The filler's inputs and outputs."""

from controller.core import AnalogInput, AnalogOutput, DigitalInput, DigitalOutput, MachineSignals
from controller.core.parts.cylinder import CylinderSignals
from controller.core.parts.motor import MotorSignals
from controller.core.parts.reject_gate import RejectGateSignals
from controller.core.parts.valve import TwoCoilValveSignals


class FillerSignals(MachineSignals):
    wheel = MotorSignals()
    at_station = DigitalInput("Cam: the pockets are at the stations")
    between = DigitalInput("Cam: the pockets are between stations")

    queued = DigitalInput("Bottles are waiting")
    infeed = DigitalOutput("A bottle may enter the wheel")
    bottle = DigitalInput("A bottle is in the first pocket")
    nozzle = CylinderSignals()
    pour = DigitalOutput("The nozzle is open")
    capper = CylinderSignals()
    level_ok = DigitalInput("The bottle at the check is filled to its mark")
    gate = RejectGateSignals()

    inlet = TwoCoilValveSignals()
    pump = AnalogOutput("Speed of the pump that fills the tank", "%", (0, 100))
    level = AnalogInput("Level in the tank", "%", (0, 100))
    tank_high = DigitalInput("The tank is nearly full")
