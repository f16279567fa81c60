"""The shaker's inputs and outputs."""

from controller.core import (
    AnalogInput,
    AnalogOutput,
    CounterInput,
    DigitalInput,
    DigitalOutput,
    MachineSignals,
    Signals,
)
from controller.core.parts.drive import DriveSignals


class MotorSignals(DriveSignals):
    """The shaker runs at one speed, so a contactor and an overload relay will do in place of a drive."""

    hz = AnalogOutput("Frequency setpoint", "Hz", (-100, 100), optional="the motor runs at the mains' frequency")
    actual_hz = AnalogInput("Output frequency", "Hz", (-100, 100), optional="the motor's frequency is not shown")
    current_a = AnalogInput("Motor current", "A", (0, 20), optional="the motor's current is not shown")


class BalanceSignals(Signals):
    """None is vital: sieving goes on without the balance, and masses can be typed in."""

    mass_g = AnalogInput("Net mass on the balance", "g", (0, 110), optional="masses are typed in", vital=False)
    stable = DigitalInput("Balance has settled", optional="masses are typed in", vital=False)
    out_of_range = DigitalInput(
        "Balance is overloaded or has no pan", optional="an overloaded balance is not named", vital=False
    )
    wrong_unit = DigitalInput(
        "Balance is not set to grams", optional="a balance set to another unit is not named", vital=False
    )
    tare = DigitalOutput(
        "Tares the balance", actuator=False, optional="the balance is tared by its own key", vital=False
    )


class ShakerSignals(MachineSignals):
    motor = MotorSignals()
    turns = CounterInput("Turns of the eccentric, one pulse each")
    clamp_closed = DigitalInput("Stack is clamped")
    lid_unlock = DigitalOutput("Draws the lid's bolt, which a spring shoots")
    lid_locked = DigitalInput(
        "Lid is shut and bolted", optional="only the operator's word shows that the lid is shut before a run"
    )
    tapper_run = DigitalOutput("Tapper has power", optional="the stack is not tapped")
    taps = CounterInput("Blows of the tapper", optional="reports claim no tapping rate")
    balance = BalanceSignals()
