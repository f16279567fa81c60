"""Signals with their terminals, the health of each device, and the scan's timing."""

from collections.abc import Callable
from functools import partial
from typing import Any

from hmi.plant import SYSTEM
from hmi.screen import Screen, View
from hmi.widgets import box, cell, cells, figure, grid, live, number, panel, restyle, text

_SCAN = {"PeriodMs": "Period", "LastMs": "Last scan", "WorstMs": "Longest scan", "Overruns": "Overruns"}


async def show(screen: Screen, view: View) -> None:
    t, manifest = screen.t, view.machine.manifest

    def of_system(name: str, say: Callable[[Any], str]) -> None:
        label, path = text(tag="span"), f"{SYSTEM}.{name}"

        def paint() -> None:
            label.text = say(view.readings.value(path))
            restyle(label, f"value {view.readings.quality(path)}")

        screen.paint(paint)

    with box("columns wide-first"):
        with panel(classes="scrolls"), grid(screen, ["Signal", "Value", "Terminal", "Raw", "Meaning"], "dense"):
            for name, signal in manifest["signals"].items():
                with box(tag="tr"):
                    text(f"{'◂' if signal['output'] else '▸'} {name}", "name tight", "td")
                    with cell("tight"):
                        live(screen, view, f"Signals.{name}")
                    cells(f"{signal['device']}.{signal['channel']}")
                    with cell("tight"):
                        if "from" not in signal:
                            of_system(f"Devices.{signal['device']}.Channels.{signal['channel']}", number)
                    cells(view.t(signal["description"]))
        with box("side scrolls"):
            with panel(t("Links")), grid(screen, ["Device", "State", "Errors"], "dense"):
                for device in manifest["devices"]:
                    with box(tag="tr"):
                        text(device, "name", "td")
                        with cell():
                            of_system(f"Devices.{device}.Trouble", lambda why: f"⚠ {why}" if why else t("Answers"))
                        with cell():
                            of_system(f"Devices.{device}.Errors", number)
            with panel(t("Scan"), "grows"), box("figures"):
                for name, title in _SCAN.items():
                    with box("figure"):
                        text(t(title), "caption")
                        of_system(f"Scan.{name}", partial(number, unit="ms" * name.endswith("Ms")))
                with box("figure wide"):
                    text(t("Storage"), "caption")
                    of_system("Storage.Trouble", lambda why: f"⚠ {why}" if why else t("In order"))
            if readouts := {name: tag for name, tag in view.machine.tags_under("Values").items() if tag.has_history}:
                with panel(t("Values"), "grows"), box("figures readouts"):
                    for name, tag in readouts.items():
                        figure(screen, view, view.t(tag.description), f"Values.{name}")
