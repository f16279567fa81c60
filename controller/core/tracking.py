"""Takes the product registers that ask for it across a restart."""

from collections.abc import Mapping
from typing import Any

from controller.core.encoding import MISFITS, Encoding, NotPlainData
from controller.core.logic import Logic
from controller.core.members import Members
from controller.core.parts.register import Register


class Tracking:
    def __init__(self, logic: Logic) -> None:
        self._logic_type = type(logic)
        self._registers: Members[Register[Any]] = Members(logic, Register)

    def retained(self) -> dict[str, Any]:
        """As JSON data, by each register's place in the machine. Raises `ValueError`."""
        retained = {}
        for place, register in self._kept().items():
            try:
                retained[place] = {"shifts": register.shifts, "slots": Encoding(self._logic_type).items(register)}
            except NotPlainData as error:
                raise ValueError(f"The register `{place}` cannot be retained: {error}") from None
        return retained

    def restore(self, retained: Mapping[str, Any]) -> dict[str, str]:
        """Returns why, for each stored register that did not come back whole. Every slot is uncertain in any case."""
        registers = self._kept()
        lost = {place: "the program has no such retained register" for place in retained if place not in registers}
        for place in retained.keys() & registers.keys():
            register, encoding = registers[place], Encoding(self._logic_type)
            try:
                slots = [encoding.decode(slot) for slot in retained[place]["slots"]]
            except MISFITS as error:
                slots, lost[place] = [], f"its slots do not fit the program: {error!r}"
            if len(slots) > len(register):
                lost[place] = f"it had {len(slots)} slots, and has {len(register)} now"
            register.restore(slots, retained[place]["shifts"])
        return lost

    def _kept(self) -> dict[str, Register[Any]]:
        return {place: register for place, register in self._registers.by_place().items() if register.is_retained}
