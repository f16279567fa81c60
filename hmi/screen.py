"""One open page: its live values, and its presses, of which only Stop and Abort are carried out late."""

import asyncio
import inspect
import time
from collections.abc import Awaitable, Callable
from typing import Any

from asyncua import ua
from nicegui import background_tasks, ui
from nicegui.events import GenericEventArguments

from hmi.catalogues import catalogue_of
from hmi.language import Catalogue
from hmi.link import ROLES, Link, Refused, Unanswered
from hmi.plant import Machine
from hmi.readings import Readings
from hmi.sessions import Session, Sessions

TICK_S = 0.25
#: A press counts only if its browser had heard from us within this time.
PRESS_LIFE_S, JOG_LIFE_S = 1.5, 0.8
_SETTLE_S = 3.0
#: A Stop or an Abort is sent again and again for this long, until the controller answers.
_HALT_FOR_S, _HALT_AGAIN_S = 30.0, 0.1

Action = Callable[[], Awaitable[object] | None]


class Screen:
    def __init__(self, sessions: Sessions, session: Session, language: str, machine_key: str | None = None) -> None:
        self.sessions, self.session, self.language = sessions, session, language
        self.machines = sessions.machines
        published = next((machine.translations for machine in self.machines if machine.key == machine_key), "")
        #: Translates the HMI's own texts. On one machine's page, that machine's catalogue fills the gaps.
        self.t = catalogue_of(language, published, own_first=True)
        self.readings = {controller: Readings(link) for controller, link in session.links.items()}
        self._client = ui.context.client
        self._machine_key = machine_key
        self._editions = [controller.edition for controller in sessions.controllers]
        self._painters: list[Callable[[], object]] = []
        self._born_at = time.monotonic()
        self._beat = ui.label("0").classes("beat")
        ui.on("touched", session.touch)

    # Values

    def of(self, machine: Machine) -> "View":
        return View(machine, self.readings[machine.controller], catalogue_of(self.language, machine.translations))

    def paint(self, painter: Callable[[], object]) -> None:
        """It is called now, and after every reading. The tags that it asks for are read from then on."""
        self._painters.append(painter)
        painter()

    def every(self, seconds: float, work: Callable[[], Awaitable[object]]) -> None:
        """For what must be asked for. A controller that does not answer shows as stale anyway."""

        async def attempt() -> None:
            try:
                if self._client.has_socket_connection:
                    await work()
            except Refused:
                pass

        ui.timer(seconds, attempt)

    async def show(self) -> None:
        """Call when the page is built, so that it opens with its values."""
        await asyncio.wait([asyncio.create_task(each.refresh()) for each in self.readings.values()], timeout=_SETTLE_S)
        self._repaint()
        ui.timer(TICK_S, self._tick)

    def _tick(self) -> None:
        if self.sessions.has_idled(self.session) or self.session.is_shut_out:
            ui.navigate.to("/" if self.session.has_ended else "/login")
        elif self._is_outdated():
            ui.navigate.reload()
        elif self._client.has_socket_connection:
            self._beat.text = f"{time.monotonic() - self._born_at:.2f}"
            for readings in self.readings.values():
                if not readings.is_busy:
                    background_tasks.create(self._refresh(readings))
            if any(readings.is_stale for readings in self.readings.values()):
                self._repaint()

    def _is_outdated(self) -> bool:
        """An online change of one machine leaves the pages of the others alone, where a jog may be held."""

        def shown(machines: list[Machine]) -> list[object]:
            return [each.declarations if self._machine_key in (None, each.key) else each.key for each in machines]

        before, self._editions = self._editions, [controller.edition for controller in self.sessions.controllers]
        return before != self._editions and shown(self.machines) != shown(self.sessions.machines)

    async def _refresh(self, readings: Readings) -> None:
        await readings.refresh()
        if not self._client.is_deleted:
            self._repaint()

    def _repaint(self) -> None:
        for painter in self._painters:
            painter()

    # Presses

    def on_press(self, element: ui.element, action: Action, event: str = "click") -> None:
        async def pressed(press: GenericEventArguments) -> None:
            if self._is_fresh(press.args, PRESS_LIFE_S):
                await self.attempt(action)
            else:
                self.warn("It arrived too late, and was not carried out")

        element.on(event, pressed, js_handler="() => takt.press(emit)")

    def on_halt(self, element: ui.element, action: Action) -> None:
        """However late it comes. The browser sends it again at each reconnection, until it is told that we have it."""

        async def pressed() -> None:
            self._client.run_javascript("takt.heard()")
            await self.attempt(action)

        element.on("click", pressed, js_handler="() => takt.halt(emit)")

    def on_hold(self, element: ui.element, action: Callable[[bool], Awaitable[object]]) -> None:
        """`action` is told again and again that it is held, for only as long as the browser says so."""
        was_refused = False

        async def held(press: GenericEventArguments) -> None:
            nonlocal was_refused
            beat, is_held = press.args
            if not is_held or (not was_refused and self._is_fresh(beat, JOG_LIFE_S)):
                was_refused = not await self.attempt(lambda: action(is_held)) and is_held

        element.on("pointerdown", held, js_handler="() => takt.hold(emit)")
        element.on("pointerleave", js_handler="() => takt.letGo()")
        element.on("contextmenu", js_handler="(event) => event.preventDefault()")

    async def attempt(self, action: Action) -> bool:
        self.session.touch()
        try:
            if inspect.isawaitable(doing := action()):
                await doing
        except Refused as refusal:
            self._refuse((refusal.t or self.t)(str(refusal)))
            return False
        return True

    def warn(self, text: str) -> None:
        self._refuse(self.t(text))

    def _refuse(self, reason: str) -> None:
        if not self._client.is_deleted:
            with self._client:
                ui.notify(reason, position="bottom", classes="notice refusal", icon="block", timeout=6000)

    def tell(self, text: str) -> None:
        if not self._client.is_deleted:
            with self._client:
                ui.notify(self.t(text), position="bottom", classes="notice", icon="check", timeout=2500)

    def _is_fresh(self, beat: object, life_s: float) -> bool:
        try:
            age_s = time.monotonic() - self._born_at - float(str(beat))
        except ValueError:
            return False
        return age_s < life_s and not self.sessions.has_idled(self.session)


class View:
    """One machine, as a page sees it."""

    def __init__(self, machine: Machine, readings: Readings, translate: Catalogue) -> None:
        self.machine = machine
        #: Translates this machine's texts.
        self.t = translate
        self.readings = readings
        self.link: Link = readings.link

    def __getitem__(self, tag: str) -> Any:
        """None if there is no such tag, or no value yet."""
        return self.readings.value(f"{self.machine.name}.{tag}") if tag in self.machine.tags else None

    def quality(self, tag: str) -> str:
        return self.readings.quality(f"{self.machine.name}.{tag}")

    def hindrance(self, role: str) -> str:
        """Why this user cannot give an order that needs the role."""
        if self.readings.is_stale:
            return "The controller is not answering"
        return "" if self.has_role(role) else "Your role does not allow this"

    def has_role(self, role: str) -> bool:
        return ROLES.index(self.link.role) >= ROLES.index(role)

    async def halt(self, command: int, screen: Screen) -> None:
        """Better late than never. A try that went unanswered may have been carried out, and a repeat is harmless."""
        gives_up_at, has_warned = time.monotonic() + _HALT_FOR_S, False
        while time.monotonic() < gives_up_at and not self.link.turned_away:
            try:
                await self._send("Command", command)
            except Unanswered:
                if not has_warned:
                    screen.warn("No answer yet, so it is being sent again. Use the buttons at the machine")
                has_warned = True
            else:
                if has_warned:
                    screen.tell("The controller has now taken it")
                return
            await asyncio.sleep(_HALT_AGAIN_S)
        raise Refused("The controller has not taken it. Use the buttons at the machine")

    async def let_go(self) -> None:
        await self._send("Jog", "")

    async def write(self, tag: str, value: bool | int | float | str) -> None:
        if self.readings.is_stale:
            raise Refused("The controller is not answering")
        await self._send(tag, value)

    async def _send(self, tag: str, value: bool | int | float | str) -> None:
        kind = self.machine.tags[tag].type
        if kind is ua.VariantType.Int32 and not (float(value).is_integer() and abs(float(value)) < 1 << 31):
            raise Refused("This takes a whole number")
        convert = {ua.VariantType.Int32: int, ua.VariantType.Double: float}.get(kind)
        try:
            await self.link.write(self.machine.name, tag, ua.Variant(convert(value) if convert else value, kind))
        except Refused as refusal:
            refusal.t = self.t
            raise

    async def call(self, method: str, *arguments: Any) -> list[Any]:
        return await self.link.call(self.machine.name, method, *arguments)

    async def history(self, tag: str, begins: float, ends: float) -> list[tuple[float, Any]]:
        return await self.link.history(f"{self.machine.name}.{tag}", begins, ends)
