"""Break a simulated machine, and see the truth."""

import json
from functools import partial
from typing import Any
from urllib.parse import quote

import aiohttp

from hmi.catalogues import catalogue_of
from hmi.language import Catalogue
from hmi.link import Refused
from hmi.screen import Screen, View
from hmi.widgets import box, button, choice, marked, panel, rebuild_on, text

_TIMEOUT = aiohttp.ClientTimeout(3)


async def _ask(screen: Screen, method: str, *path: str) -> Any:
    url = "/".join([str(screen.sessions.settings.sim_url).rstrip("/"), "machines", *map(quote, path)])
    try:
        async with aiohttp.request(method, url, timeout=_TIMEOUT, raise_for_status=True) as reply:
            return await reply.json()
    except (aiohttp.ClientError, TimeoutError, ValueError):
        raise Refused("The simulator is not answering") from None


async def show(screen: Screen) -> None:
    t = screen.t
    text(t("Simulator: these keys break simulated hardware. A real plant has no such page"), "simulated notice-line")
    try:
        simulated = await _ask(screen, "GET")
        with box("cards"):
            for machine in screen.sessions.controllers[0].machines:
                if machine.name in simulated and not machine.manifest.get("line"):
                    faults = await _ask(screen, "GET", machine.name, "faults")
                    _card(screen, screen.of(machine), faults, await _catalogue(screen, machine.name))
    except Refused as refusal:
        text(t(str(refusal)), "panel")


async def _catalogue(screen: Screen, machine: str) -> Catalogue:
    """The simulator of an older release has none."""
    try:
        return catalogue_of(
            screen.language, json.dumps(await _ask(screen, "GET", machine, "translations"), ensure_ascii=False)
        )
    except Refused:
        return screen.t


def _card(screen: Screen, view: View, faults: dict[str, str], in_words: Catalogue) -> None:
    t, name, truth = screen.t, view.machine.name, dict[str, Any]()

    async def refresh(method: str = "GET", fault: str = "") -> None:
        if fault and view.link.role == "viewer":
            raise Refused("Your role does not allow this")
        truth.update(await _ask(screen, method, name, *(["faults", fault] if fault else [])))

    def tell_truth() -> None:
        if truth:
            counts = f"{t('Good')} {truth['good']} · {t('Defective')} {truth['defective']}"
            text(f"{counts} · {t('Under power')}: {', '.join(truth['energised']) or t('nothing')}", "value")
            damage = ", ".join(f"{kind} × {count}" for kind, count in truth["damage"].items())
            text(f"{t('Damage')}: {damage or t('none')}", "now high" if damage else "value")

    def mend_keys() -> None:
        for fault in truth.get("faults", ()):
            button(screen, f"Mend {fault}", partial(refresh, "DELETE", fault), classes="main")

    with panel(name, "card") as card:
        marked(card, "simulated", name)
        rebuild_on(
            screen, box(), lambda: [truth.get(key) for key in ("good", "defective", "energised", "damage")], tell_truth
        )
        with box("keys"):
            fault = choice(t("Fault"), list(faults), "estop", with_input=True).classes("long")
            button(screen, "Inject", lambda: refresh("PUT", fault.value or ""))
        meaning = text(classes="caption")
        screen.paint(lambda: meaning.set_text(in_words(faults.get(fault.value, ""))))
        rebuild_on(screen, box("keys"), lambda: truth.get("faults"), mend_keys)
        # The faults of signals and devices, which have a dot in their names, are too many to list.
        with box("faults"):
            for each in (each for each in faults if "." not in each):
                with box("fault", "button").props("type=button").on("click", partial(fault.set_value, each)):
                    text(each, "name", "span")
                    text(in_words(faults[each]), "caption", "span")
    screen.every(1, refresh)
