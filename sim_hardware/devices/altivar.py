"""A Schneider Altivar ATV320: the CiA 402 state machine, both references, and the communication scanner."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial

from sim_hardware.devices.register_drive import ANY_WORD, RegisterDrive, as_word, from_word

ETA, RFR, FRH, LCR, TTO, SLL, CLL, LFT = 3201, 3202, 3203, 3204, 6005, 7010, 7015, 7121
CMD, LFR, CMDD, LFRD, ETAD, RFRD = 8501, 8502, 8601, 8602, 8603, 8604
#: The scanner's eight inputs and eight outputs: where each points, and where each is read or written.
NMA, NCA, NM, NC = 12701, 12721, 12741, 12761
SLF1, CNF, OLF = 5, 7, 17
SHORTEST_CARD_TIMEOUT_S = 0.5
#: A four-pole motor, without slip.
RPM_PER_HZ = 30


class State(IntEnum):
    """Each is its own bits of the status word."""

    SWITCH_ON_DISABLED = 0x40
    READY_TO_SWITCH_ON = 0x21
    SWITCHED_ON = 0x23
    OPERATION_ENABLED = 0x27
    QUICK_STOP_ACTIVE = 0x07
    FAULT = 0x28


class AltivarEmulator(RegisterDrive):
    """On Ethernet, ttO and SLL guard only the serial port. The card has its own timeout, and CLL its reaction."""

    overload_fault = OLF

    def measurements(self) -> dict[int, Callable[[], int]]:
        return {
            ETA: self._status,
            ETAD: self._status,
            RFR: lambda: as_word(self.hz * 10),
            RFRD: lambda: as_word(self.hz * RPM_PER_HZ),
            FRH: lambda: as_word((self._reference_hz or 0) * 10),
            LCR: lambda: as_word(self.motor_current_a * 10),
            LFT: lambda: self.last_fault,
            **{NM + n: partial(self._scanned, NMA + n) for n in range(8)},
            **{NC + n: partial(self._scanned, NCA + n) for n in range(8)},
        }

    def writable(self) -> dict[int, tuple[int, Sequence[int]]]:
        targets = [0, CMD, LFR, CMDD, LFRD, TTO, SLL]
        sources = [*targets, ETA, RFR, FRH, LCR, LFT, ETAD, RFRD]
        return {
            **dict.fromkeys((CMD, LFR, CMDD, LFRD), (0, ANY_WORD)),
            TTO: (100, range(1, 301)),
            **dict.fromkeys((SLL, CLL), (1, (0, 1))),
            **{NMA + n: (address, sources) for n, address in enumerate([ETA, RFRD, 0, 0, 0, 0, 0, 0])},
            **{NCA + n: (address, targets) for n, address in enumerate([CMD, LFRD, 0, 0, 0, 0, 0, 0])},
        }

    def power_cycle(self) -> None:
        super().power_cycle()
        self.state = State.SWITCH_ON_DISABLED
        self._command = 0
        self._reference_hz: float | None = None
        self._supervised = False

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        if address >= NC and address + len(values) <= NC + 8:
            pointed = {self.registers[at - NC + NCA]: value for at, value in enumerate(values, address)}
            pointed.pop(0, None)
            self.store(function, list(pointed), list(pointed.values()))
        else:
            super().write(function, address, values)

    def obey(self, written: Sequence[int]) -> None:
        registers, before = self.registers, self._command
        for address in written:
            if address in (CMD, CMDD):
                self._command = registers[address]
            elif address in (LFR, LFRD):
                self._reference_hz = from_word(registers[address]) / (10 if address == LFR else RPM_PER_HZ)
            else:
                continue
            # The link is watched from the first command or reference on.
            self._supervised = True
        timeout_s, reaction = registers[TTO] / 10, registers[SLL]
        if self.on_ethernet:
            timeout_s, reaction = max(self.keypad_timeout_s, SHORTEST_CARD_TIMEOUT_S), registers[CLL]
        self.link_timeout_s = timeout_s if self._supervised and reaction else math.inf
        if self.state is State.FAULT:
            if self._command & ~before & 0x80 and self.reset_trip():
                self.state = State.SWITCH_ON_DISABLED
        elif self._supervised:
            self._enter(self._next_state(self._command))

    def link_lost(self) -> None:
        self.trip(CNF if self.on_ethernet else SLF1)

    def trip(self, fault: int) -> None:
        super().trip(fault)
        self.state = State.FAULT

    def misreport(self) -> None:
        super().misreport()
        if self.fault:
            self.state = State.FAULT
        elif self.overrides.get("running"):
            self.state = State.OPERATION_ENABLED
        elif self.state is State.FAULT:
            self.state = State.SWITCH_ON_DISABLED
        elif self.state is State.OPERATION_ENABLED and not self.enabled:
            self.state = State.SWITCHED_ON

    def _next_state(self, command: int) -> State:
        state = self.state
        if not command & 0x02:
            return State.SWITCH_ON_DISABLED
        if state is State.QUICK_STOP_ACTIVE:
            return state
        if not command & 0x04:
            return State.QUICK_STOP_ACTIVE if state is State.OPERATION_ENABLED else State.SWITCH_ON_DISABLED
        if not command & 0x01:
            return State.READY_TO_SWITCH_ON
        if state is State.SWITCH_ON_DISABLED:
            return state
        return State.OPERATION_ENABLED if command & 0x08 and self._reference_hz is not None else State.SWITCHED_ON

    def _enter(self, state: State) -> None:
        self.state = state
        if state is State.OPERATION_ENABLED:
            hz = 0.0 if self._command & 0x0100 else self._reference_hz or 0.0
            self.turn(-hz if self._command & 0x0800 else hz)
        elif state in (State.SWITCHED_ON, State.QUICK_STOP_ACTIVE):
            self.ramp_down()
        else:
            self.coast()

    def _status(self) -> int:
        # Bit 4: the power section has its supply. Bit 9: commands come from the network.
        word = self.state | 0x0210
        if self.stopping and self.state is State.SWITCHED_ON:
            word |= State.OPERATION_ENABLED
        if self.enabled and self.hz == self.target_hz:
            word |= 0x0400
        return word | 0x8000 if self.hz < 0 else word

    def _scanned(self, pointer: int) -> int:
        return self.value_at(self.registers[pointer])
