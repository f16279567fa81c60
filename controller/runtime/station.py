"""A device on a link, as its owner and the scan see it: its driver and its health."""

import math
import traceback

import structlog

from controller.devices.driver import DeviceLost, Driver
from controller.links.transport import LinkError
from controller.plant.devices import DeviceSettings

log = structlog.get_logger()

#: A lost device is tried again after this long. One that keeps others waiting is tried ever more rarely.
RETRY_S, LONGEST_RETRY_S = 0.5, 10.0
#: Outputs are written again this often, unchanged, where there is no watchdog to set the pace.
_REFRESH_S = 0.5
_WRITES_PER_WATCHDOG = 5
#: How long a lost device that has no watchdog is told to switch off.
_SWITCH_OFF_S = 5.0


def unheard(error: BaseException) -> bool:
    """No sound reply came from the device itself."""
    return isinstance(error, LinkError) and not error.refused


class Station:
    def __init__(self, name: str, settings: DeviceSettings, driver: Driver) -> None:
        self.name = name
        self.driver = driver
        self.period_s = settings.period_ms / 1000
        self.stale_s = settings.stale_ms / 1000
        self.refresh_s = settings.watchdog_s / _WRITES_PER_WATCHDOG or _REFRESH_S
        self.switch_off_s = 0.0 if settings.needs == "lines" else settings.watchdog_s or _SWITCH_OFF_S
        self.online = self.was_online = False
        #: Counts every loss, so that the scan notices even one that is over before it looks.
        self.losses = 0
        self.errors = 0
        self.trouble = "not tried yet"
        self.read_at = self._asked_at = self.written_at = self.lost_at = self.retry_at = -math.inf
        #: Until then, a device that was lost may still hold its outputs.
        self.may_be_on_until = -math.inf
        self._off: dict[str, float] = {name: 0 for name, channel in settings.channels().items() if channel.output}
        #: The outputs of the last write that the device acknowledged.
        self.confirmed = self._off
        #: The outputs of the last write that was begun. Empty when they must be written again.
        self.written: dict[str, float] = {}
        #: A machine on it has aborted, or it is lost but still answers: it is written before anything more is read.
        self.urgent = False
        #: It has just kept its neighbours waiting for a timeout, and so misses its next turn.
        self.sits_out = False
        self._pause_s = 0.0
        self._driver_fault = ""

    @property
    def has_outputs(self) -> bool:
        return bool(self._off)

    def take_turn(self, now: float, slack_s: float) -> bool:
        """Whether a device that has a period of its own is to be read now."""
        if is_due := now - self._asked_at >= self.period_s - slack_s:
            self._asked_at = now
        return is_due

    def found(self, now: float) -> None:
        self.read_at = self.written_at = now
        self.online = self.was_online = True
        self.trouble, self.written, self.confirmed, self._pause_s = "", {}, self._off, 0.0

    def lose(self, now: float, error: BaseException, back_off: float = 0.0) -> None:
        """Outputs are forgotten, so that nothing old is sent to a device that comes back.

        The pause before it is tried again is `back_off` times the last one, within the limits.
        """
        self.urgent = self.online and self.has_outputs and not unheard(error)
        if self.online:
            self.losses, self.lost_at = self.losses + 1, now
        self._pause_s = min(max(back_off * self._pause_s, RETRY_S), LONGEST_RETRY_S)
        self.online, self.retry_at = False, now + self._pause_s
        self.trouble = str(error) if isinstance(error, LinkError | DeviceLost) else self._blame_driver(error)
        self.forget_outputs()

    def forget_outputs(self) -> None:
        if isinstance(getattr(self.driver, "outputs", None), dict):
            self.driver.outputs.update(self._off)
        else:
            self.driver.outputs = self._off.copy()

    def neglected(self, now: float) -> bool:
        """Whether half the life of its inputs, or of its watchdog, has gone."""
        fed_for_s = self.refresh_s * _WRITES_PER_WATCHDOG
        return self.online and (now - self.read_at > self.stale_s / 2 or now - self.written_at > fed_for_s / 2)

    def channel(self, name: str) -> float | None:
        """An input as it was read, or an output as it was sent. None if the driver has no number for it."""
        try:
            driver = self.driver
            value = driver.as_sent(name, self.confirmed[name]) if name in self._off else driver.inputs[name]
            return value if isinstance(value, int | float) and math.isfinite(value) else None
        except Exception:
            return None

    def _blame_driver(self, error: BaseException) -> str:
        """The traceback is logged once, however often the same fault recurs."""
        where = "".join(traceback.format_tb(error.__traceback__))
        if where != self._driver_fault:
            self._driver_fault = where
            log.error("driver failed", device=self.name, traceback="".join(traceback.format_exception(error)))
        return f"its driver failed: {traceback.format_exception_only(error)[-1].strip()[:200]}"
