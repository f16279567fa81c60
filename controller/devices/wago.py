"""A WAGO 750 fieldbus coupler: one request reads every input, and one writes every output."""

from collections.abc import Callable, Sequence

from controller.devices.driver import DeviceLost
from controller.devices.registers import CHECK_PERIOD_S, DEVICE_FAILURE, ModbusDriver
from controller.devices.wago_image import ProcessImage
from controller.devices.wago_inventory import Inventory, read_inventory
from controller.links.transport import Function, LinkError, ModbusTransport
from controller.plant.wago import WagoSettings
from controller.plant.wago_modules import terminals_of

TIMEOUT, FEEDING_FUNCTIONS, TRIGGER, STATUS, STOP, SERIES = 0x1000, 0x1001, 0x1003, 0x1006, 0x1008, 0x2011
OFF, RUNNING, EXPIRED = 0, 1, 2
STOP_KEY = 0xAA55
#: Functions 5, 6, 15 and 16. Were reads to feed the watchdog, a second master would keep our outputs alive.
WRITES_ONLY = 0xC030

_ZEROS_A_REQUEST = 100
_READ, _WRITE = Function.READ_INPUT_REGISTERS, Function.WRITE_REGISTERS


def _is_tripped(error: LinkError) -> bool:
    return error.refused and error.code == DEVICE_FAILURE


class WagoCoupler(ModbusDriver):
    def __init__(self, settings: WagoSettings, transport: ModbusTransport, now: Callable[[], float]) -> None:
        super().__init__(settings, transport, now)
        self._settings = settings
        self._image = ProcessImage(settings, settings.rail())
        #: The words of the output image, as the coupler last gave them.
        self._output_words = self._image.sizes.output_image
        self._sent: list[int] = []
        self._trigger_value = 0
        self._check_at = 0.0

    async def prepare(self) -> None:
        if await self._status() == EXPIRED:
            await self._clear_trip()
        else:
            await self._check_series()
            await self._write_zeros()
        inventory = await read_inventory(self)
        if (words := inventory.sizes.output_image) != self._output_words:
            self._output_words = words
            await self._write_zeros()
        self._adopt(inventory)
        self._sent = [0] * self._output_words
        await self.put(STOP, STOP_KEY)
        await self.configure(TIMEOUT, self.watchdog_steps)
        await self.configure(FEEDING_FUNCTIONS, WRITES_ONLY)
        if self.watchdog_steps:
            (self._trigger_value,) = await self.get(TRIGGER)
            await self._trigger()
        await self._check_watchdog()

    async def read(self) -> None:
        if self.now() >= self._check_at or not self._image.reads:
            await self._check_watchdog()
        await self._read_image()

    async def write(self) -> None:
        words = self._image.encode(self.outputs)
        if any(words) and (words == self._sent or self.now() >= self._check_at):
            # Old outputs must not be switched on again after a power cycle, and a mere refresh is in no hurry.
            await self._check_watchdog()
        try:
            for part in self._image.writes:
                await self.transport.write(self.unit, _WRITE, part.start, words[part.start : part.stop])
            if not words and self.watchdog_steps:
                await self._check_watchdog()
                await self._trigger()
        except LinkError as error:
            self._doubt(error)
            raise
        self._sent = words

    def as_sent(self, channel: str, value: float) -> float:
        return self._image.as_sent(channel, value)

    async def identify(self) -> str:
        status = await self._status()
        try:
            await self._check_series()
            inventory = await read_inventory(self)
        except LinkError as error:
            if status != EXPIRED or not _is_tripped(error):
                raise
            return "coupler, watchdog expired; its rail can be read once it has been switched off and on"
        if inventory.words is not None:
            self.advice.append(inventory.as_line(self._settings))
        self._adopt(inventory)
        if not self._settings.modules:
            # Only now is it known what these channels are on.
            for terminal in terminals_of(self._image.rail):
                if terminal.name in self.inputs and (caveat := self._settings.caveat(terminal)):
                    self.advice.append(f"{terminal.name}: {caveat.cause}. {caveat.remedy}")
        if status != EXPIRED:
            await self._read_image()
        watchdog = {OFF: "off", RUNNING: "running", EXPIRED: "expired"}.get(status, f"in unknown state {status}")
        return f"coupler, watchdog {watchdog}"

    def _adopt(self, inventory: Inventory) -> None:
        if (rail := inventory.rail_for(self._settings)) != self._image.rail:
            self._image = ProcessImage(self._settings, rail)

    async def _read_image(self) -> None:
        image = self._image
        words: list[int] = []
        try:
            for part in image.reads:
                words += await self.transport.read(self.unit, _READ, part.start, len(part))
        except LinkError as error:
            self._doubt(error)
            raise
        image.decode(words, self.inputs)

    async def _status(self) -> int:
        try:
            return (await self.get(STATUS))[0]
        except LinkError as error:
            if _is_tripped(error):
                return EXPIRED
            raise

    async def _clear_trip(self) -> None:
        """A changed trigger value clears it. Old outputs may then return, so the very next request overwrites them.

        The trigger cannot be relied on to be readable now, and the first value that is tried may be the one it holds.
        """
        for last_try in (False, True):
            await self._trigger()
            try:
                await self._write_zeros()
                await self._check_series()
                return
            except LinkError as error:
                if last_try or not _is_tripped(error):
                    raise

    async def _write_zeros(self) -> None:
        zeros: Sequence[int] = [0] * self._output_words
        for start in range(0, len(zeros), _ZEROS_A_REQUEST):
            await self.put(start, *zeros[start : start + _ZEROS_A_REQUEST])

    async def _check_series(self) -> None:
        if (series := (await self.get(SERIES))[0]) != 750:
            raise DeviceLost(f"it is not a WAGO 750 coupler: it gives its series as {series}")

    async def _trigger(self) -> None:
        self._trigger_value = self._trigger_value % 0xFFFF + 1
        await self.put(TRIGGER, self._trigger_value)

    async def _check_watchdog(self) -> None:
        self._check_at = 0.0
        if self.watchdog_steps:
            as_set = (status := await self._status()) == RUNNING
            if status == EXPIRED:
                raise DeviceLost("its watchdog expired and dropped the outputs")
        else:
            # With no watchdog running, the function mask is what a power cycle wipes.
            as_set = await self.holds(FEEDING_FUNCTIONS, WRITES_ONLY)
        if not as_set:
            raise DeviceLost("its watchdog is not as we set it, as after a power cut")
        self._check_at = self.now() + CHECK_PERIOD_S

    def _doubt(self, error: LinkError) -> None:
        """After any failure it may have been switched off and on, so it is checked before it is next written."""
        self._check_at = 0.0
        if _is_tripped(error):
            raise DeviceLost(
                "it refuses its process image with exception 4, as when its watchdog has expired"
            ) from error
