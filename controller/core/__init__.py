"""What a machine's logic is written with. Pure: no I/O, no clock, no randomness."""

from controller.core.alarms import Alarm, Priority, Reaction
from controller.core.context import Context
from controller.core.logic import Counts, Logic, Setup, action, interlock, jog, readout
from controller.core.machine_alarms import MachineAlarms
from controller.core.maintenance import Task
from controller.core.orders import Invalid, Refused
from controller.core.packml import HALTING, RUNNING_UP, STILL, Mode, State
from controller.core.parameters import Parameters, Recipe
from controller.core.sequence import Sequence
from controller.core.signals import (
    AnalogInput,
    AnalogOutput,
    CounterInput,
    DigitalInput,
    DigitalOutput,
    MachineSignals,
    Signals,
)
from controller.core.steps import Branch, Step
from controller.core.timers import Clock, Delayed, Edge, Timer

__all__ = [
    "HALTING", "RUNNING_UP", "STILL", "Alarm", "AnalogInput", "AnalogOutput", "Branch", "Clock", "Context",
    "CounterInput", "Counts", "Delayed", "DigitalInput", "DigitalOutput", "Edge", "Invalid", "Logic", "MachineAlarms",
    "MachineSignals", "Mode", "Parameters", "Priority", "Reaction", "Recipe", "Refused", "Sequence", "Setup", "Signals",
    "State", "Step", "Task", "Timer", "action", "interlock", "jog", "readout",
]  # fmt: skip
