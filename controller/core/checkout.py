"""The machine's side of an I/O checkout: nothing can start it, and one output at a time is on while it is held."""

from controller.core.display.names import parts_of
from controller.core.logic import Logic
from controller.core.manual import Forcing, Jogging
from controller.core.orders import Invalid, Refused
from controller.core.packml import STILL, Mode, State
from controller.core.signals import DigitalInput, Output

#: An analogue output is tested at this share of its range above zero.
TEST_SHARE = 0.2
LONGEST_TEST_S = 10.0
#: A test is held as a jog of this name, so that all that ends a jog ends it too.
_TEST = "test of "
_LAMPS = ("light_green", "light_amber", "light_red")


class Checkout:
    def __init__(self, logic: Logic, jogging: Jogging, forcing: Forcing) -> None:
        self._logic, self._jogging, self._forcing = logic, jogging, forcing
        self.is_open = False
        #: The stack light is lit, to show that a watchdog puts it out.
        self.lights_lamps = False
        #: An input of another part, which moved during the last test and ended it.
        self.wrong_response = ""
        self._began_at: float | None = None
        #: The switches of the other parts, as they were when the test began.
        self._others: dict[str, bool] = {}

    def open(self) -> None:
        logic = self._logic
        if logic.mode is not Mode.MAINTENANCE:
            raise Refused("An I/O checkout needs Maintenance mode")
        if logic.state not in STILL:
            raise Refused(f"An I/O checkout needs a machine that has stopped, not one in {logic.state.title}")
        if self._forcing.forces:
            raise Refused(f"Release the forced signals first: {', '.join(self._forcing.forces)}")
        self.is_open = True

    def close(self) -> None:
        if self.is_open:
            self._jogging.cancel()
        self.is_open = self.lights_lamps = False

    def check_closed(self) -> None:
        if self.is_open:
            raise Refused("An I/O checkout is open, and hands may be in the machine. Leave it, or change the mode")

    def jog_for(self, name: str) -> str:
        """Raises `Refused` unless that output can be tested."""
        if not self.is_open:
            raise Refused("No I/O checkout is open")
        if not (isinstance(output := self._logic.io.by_name.get(name), Output) and output.wired):
            raise Invalid(f"No output named {name!r} is wired")
        if self._logic.state is State.ABORTED:
            raise Refused("Clear the machine before testing an output")
        if self._jogging.name != _TEST + name:
            self.wrong_response = ""
        return _TEST + name

    def override(self, outputs: list[Output]) -> None:
        """Call while it is open, before the interlocks. Clearing keeps its outputs, which reset the drives."""
        io, jogging = self._logic.io, self._jogging
        for output in outputs if self._logic.state is not State.CLEARING else ():
            if output is not io.horn:
                output.value = self.lights_lamps and output.name in _LAMPS
        if not (jogging.moving and jogging.horn_has_ended):
            if self._began_at is not None:
                # An alarm over the same response may have ended the test already.
                self.wrong_response, self._began_at = self.wrong_response or self._moved(), None
            return
        tested = io.by_name[jogging.moving.removeprefix(_TEST)]
        if self._must_end(tested.name):
            jogging.cancel()
            return
        tested.value = TEST_SHARE * tested.range[1] + (1 - TEST_SHARE) * max(tested.range[0], 0) if tested.range else 1
        # A drive follows its setpoint only while it is told to run.
        if tested.name.endswith("_hz") and (run := io.by_name.get(f"{tested.name[:-3]}_run")) in outputs:
            run.value = True

    def _must_end(self, tested: str) -> bool:
        io, now = self._logic.io, self._logic.clock.now
        if self._began_at is None:
            parts = parts_of(io)
            driven = {parts[each.name] for each in io if isinstance(each, Output) and each.actuator}
            others = driven - {"", parts[tested]}
            switches = (each for each in io if isinstance(each, DigitalInput) and parts[each.name] in others)
            self._began_at, self._others = now, {each.name: each.on for each in switches}
        self.wrong_response = self._moved()
        return bool(self.wrong_response) or now - self._began_at > LONGEST_TEST_S

    def _moved(self) -> str:
        signals = self._logic.io.by_name
        return next((name for name, was in self._others.items() if bool(signals[name].value) != was), "")
