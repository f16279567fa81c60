"""A drive behind a table of holding registers, with a latching trip and a timer on its link."""

import math
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import ClassVar

from controller.plant.devices import DriveSettings
from sim_hardware.devices.emulator import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusRefusal
from sim_hardware.devices.inverter import Inverter

ANY_WORD = range(0x10000)


def as_word(value: float) -> int:
    """Two's complement, saturating."""
    whole = round(value)
    return whole & 0xFFFF if -0x8000 <= whole <= 0xFFFF else 0x8000 if whole < 0 else 0xFFFF


def from_word(word: int) -> int:
    return (word ^ 0x8000) - 0x8000


class RegisterDrive(Inverter):
    """It has been commissioned on its keypad as docs/devices.md says, to the times and speeds of the plant file.

    A power cycle forgets every parameter written over the link, which is the worst that a real drive does.
    """

    READ_FUNCTIONS: ClassVar[tuple[int, ...]] = (3,)
    #: The registers whose writing feeds the link timer. With None, any request does, a read too.
    FED_BY: ClassVar[tuple[int, ...] | None] = None
    overload_fault: int

    def __init__(self, settings: DriveSettings, random: Random) -> None:
        super().__init__(settings, random)
        self.max_hz = settings.max_hz
        self.on_ethernet = settings.interface == "ethernet"
        #: For a timeout that is set on the drive itself.
        self.keypad_timeout_s = settings.watchdog_s or math.inf
        #: Read-only registers, each with what measures it.
        self.monitors: dict[int, Callable[[], int]] = self.measurements()
        self._allowed = {address: allowed for address, (_, allowed) in self.writable().items()}
        self.power_cycle()

    def measurements(self) -> dict[int, Callable[[], int]]:
        raise NotImplementedError

    def writable(self) -> dict[int, tuple[int, Sequence[int]]]:
        """For each address: its value at power-up, and the values that it takes."""
        raise NotImplementedError

    def obey(self, written: Sequence[int]) -> None:
        """Act on the registers at these addresses, which one request has just written."""
        raise NotImplementedError

    def link_lost(self) -> None:
        raise NotImplementedError

    def power_cycle(self) -> None:
        self.registers = {address: value for address, (value, _) in self.writable().items()}
        self.enabled, self.target_hz, self.hz = False, 0.0, 0.0
        #: The trip that is latched, and the last one that there was. Zero is none.
        self.fault = self.last_fault = 0
        self.link_timeout_s = math.inf
        #: The power stage is to switch off when the ramp reaches zero.
        self.stopping = False
        self._silent_s = 0.0

    def feed(self) -> None:
        self._silent_s = 0.0

    def trip(self, fault: int) -> None:
        self.fault = self.last_fault = fault
        self.coast()

    def reset_trip(self) -> bool:
        if "trip" in self.faults:
            self.trip(self.overload_fault)
        elif "reset" not in self.overrides:
            # A reset that is stuck, on or off, has no edge.
            self.fault = 0
        return not self.fault

    def turn(self, hz: float) -> None:
        self.enabled, self.stopping = True, False
        self.target_hz = max(-self.max_hz, min(self.max_hz, hz))

    def coast(self) -> None:
        self.enabled, self.stopping, self.target_hz, self.hz = False, False, 0.0, 0.0

    def ramp_down(self) -> None:
        self.stopping, self.target_hz = self.enabled, 0.0

    @property
    def motor_current_a(self) -> float:
        """As it is reported."""
        if "current_a" in self.overrides:
            return max(self.overrides["current_a"], 0.0)
        return abs(self.current_a) if self.enabled and self.torque_allowed else 0.0

    def own_inputs(self) -> Mapping[str, float]:
        return {
            "tripped": bool(self.fault),
            "running": self.enabled,
            "actual_hz": self.hz,
            "current_a": abs(self.current_a) if self.powered else 0.0,
            "fault_code": self.fault,
        }

    def misreport(self) -> None:
        """Take on the state that `overrides` claims, for the length of one read."""
        shown = self.overrides
        self.fault = (self.fault or self.overload_fault) if shown.get("tripped", self.fault) else 0
        if self.fault and "fault_code" in shown:
            # Not every make has more than a byte for it.
            self.fault = self.last_fault = min(max(round(shown["fault_code"]), 1), 0xFF)
        self.enabled, self.hz = bool(shown.get("running", self.enabled)), shown.get("actual_hz", self.hz)

    def advance(self, dt: float) -> None:
        if self.faults and "trip" in self.faults and self.fault != self.overload_fault:
            self.trip(self.overload_fault)
        self._silent_s += dt
        if self._silent_s >= self.link_timeout_s - 1e-9 and not self.fault:
            self.link_lost()
        if self.enabled:
            if "hz" in self.overrides and not self.stopping:
                self.turn(self.overrides["hz"])
            Inverter.advance(self, dt)
            if self.stopping and not self.hz:
                self.coast()

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if self.FED_BY is None:
            self._silent_s = 0.0
        if function not in self.READ_FUNCTIONS:
            raise ModbusRefusal(ILLEGAL_FUNCTION)
        if count < 1:
            raise ModbusRefusal(ILLEGAL_VALUE)
        monitors, registers = self.monitors, self.registers
        if true_state := self.overrides and vars(self).copy():
            self.misreport()
        try:
            return [monitors[at]() if at in monitors else registers[at] for at in range(address, address + count)]
        except KeyError:
            raise ModbusRefusal(ILLEGAL_ADDRESS) from None
        finally:
            if true_state:
                vars(self).update(true_state)

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        self.store(function, range(address, address + len(values)), values)

    def store(self, function: int, addresses: Sequence[int], values: Sequence[int]) -> None:
        """All of a request is taken, or none of it."""
        if self.FED_BY is None or any(address in self.FED_BY for address in addresses):
            self._silent_s = 0.0
        if function != 16 and function != 6:
            raise ModbusRefusal(ILLEGAL_FUNCTION)
        for address, value in zip(addresses, values, strict=True):
            if address not in self._allowed:
                raise ModbusRefusal(ILLEGAL_ADDRESS)
            if value not in self._allowed[address]:
                raise ModbusRefusal(ILLEGAL_VALUE)
        self.registers.update(zip(addresses, values, strict=True))
        self.obey(addresses)

    def value_at(self, address: int) -> int:
        """What a register that points at another one shows. An address that is not there shows zero."""
        return self.monitors[address]() if address in self.monitors else self.registers.get(address, 0)
