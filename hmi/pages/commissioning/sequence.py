"""The step chart with its times, why the machine waits, single step, and the cross-reference."""

from functools import partial
from statistics import mean

from nicegui import ui

from hmi.pages.commissioning.calls import Json, ask, said
from hmi.screen import Screen, View
from hmi.widgets import box, button, cells, choice, grid, marked, number, panel, restyle, set_width, text

_LOOK_S = 0.3
_MAINTENANCE = 2
#: A table of so many steps is not split between two columns.
_KEPT_TOGETHER = 8
_USERS = {"step": "Step", "interlock": "Interlock", "method": "Method", "jog": "Jog", "action": "Action"}
_USERS |= {"readout": "Readout", "reads": "Reads", "drives": "Drives", "guards": "Guards"}


class _StepBox:
    def __init__(self, view: View, step: Json, program: Json) -> None:
        with marked(box("sfc-step"), "step", step["name"]) as self._box:
            text(view.t(step["name"]), f"name {'safe' * step['safe_to_wait']}")
            self._time = text(classes="time value")
            with box("bar"):
                self._fill = box("fill")
        if step["runs"]:
            text(" ‖ ".join(view.t(program["tables"][place]["title"]) for place in step["runs"]), "sfc-exit runs")
        for way in step["exits"]:
            with box("sfc-exit"):
                text(view.t(way["when"]), tag="span")
                text(f"→ {view.t(way['to'])}", "name tight", "span")

    def paint(self, active: Json | None, times: list[float], slowest_s: float) -> None:
        """The bar of an active step is its time against its timeout. Any other's is its mean against the slowest."""
        share = mean(times) / slowest_s if times and slowest_s else 0.0
        self._time.text = f"{times[-1]:.2f} s (⌀ {mean(times):.2f})" if times else ""
        if active:
            limit = active["timeout_s"]
            self._time.text = number(float(active["for_s"])) + (f" / {limit:g} s" if limit is not None else " s")
            share = active["for_s"] / (limit or slowest_s or 1)
        restyle(self._box, f"sfc-step {'active' * bool(active)}")
        set_width(self._fill, share)


class _Sequence:
    def __init__(self, screen: Screen, view: View) -> None:
        self._screen, self._view, t = screen, view, screen.t
        self._program: Json = {"version": None, "tables": {}, "cross_reference": {}}
        self._boxes: dict[tuple[str, str], _StepBox] = {}
        self._shown: object = None
        with box("columns wide-first"):
            with panel(classes="scrolls"):
                self._chart = box()
            with box("side"):
                with panel(t("Why it waits"), "scrolls fills"):
                    self._why = box()
                self._single_step()
                with panel(classes="scrolls references"):
                    self._signal = choice(t("What reads or drives"), [], None, self._list_users, with_input=True)
                    with grid(screen, [], "dense") as self._users:
                        pass
        screen.paint(lambda: restyle(self._chart, f"sfc {'stale' * view.readings.is_stale}"))
        screen.paint(lambda: restyle(self._why, f"why {'stale' * view.readings.is_stale}"))
        screen.every(_LOOK_S, self._look)

    def _single_step(self) -> None:
        screen, view = self._screen, self._view

        def why_not() -> str:
            return view.hindrance("engineer") or "Single step needs Maintenance mode" * (view["Mode"] != _MAINTENANCE)

        with box("keys even"):
            tag = "Commissioning.SingleStep"
            key = button(screen, "Single step", lambda: view.write(tag, not view[tag]), why_not)
            screen.paint(lambda: restyle(key, f"key {'chosen' * bool(view[tag])}"))
            button(screen, "Next step", partial(view.write, "Commissioning.NextStep", True), why_not)

    async def _look(self) -> None:
        found = await ask(self._view, "Why")
        if found["version"] != self._program["version"]:
            self._program = await ask(self._view, "Program")
            self._draw_chart()
        active = {(step["place"], step["name"]): step for step in found["steps"]}
        running = {
            step["name"] for table in self._program["tables"].values() for step in table["steps"] if step["runs"]
        }
        means = [mean(its) for table in found["times"].values() for name, its in table.items() if name not in running]
        for (place, name), step in self._boxes.items():
            step.paint(active.get((place, name)), found["times"].get(place, {}).get(name, []), max(means, default=0))
        gist = found | {"times": None, "steps": [step | {"for_s": None} for step in found["steps"]]}
        if gist != self._shown:
            self._shown = gist
            self._explain(found)

    def _draw_chart(self) -> None:
        view, program = self._view, self._program
        self._chart.clear()
        self._boxes.clear()
        with self._chart:
            for place, table in program["tables"].items():
                with box(f"sfc-table {'short' * (len(table['steps']) <= _KEPT_TOGETHER)}"):
                    text(view.t(table["title"]), tag="h2")
                    for step in table["steps"]:
                        self._boxes[place, step["name"]] = _StepBox(view, step, program)
            if not program["tables"]:
                text(self._screen.t("This machine has no step tables"), "caption")
        self._signal.set_options({tag: tag.partition(".")[2] for tag in program["cross_reference"]})
        self._list_users()

    def _explain(self, found: Json) -> None:
        t, view = self._screen.t, self._view
        self._why.clear()
        with self._why:
            if found["hindrance"]:
                text(view.t(found["hindrance"]), "advice")
            elif found["waiting_for"] and (not found["steps"] or any(step["paused"] for step in found["steps"])):
                text(view.t(f"waiting for {found['waiting_for']}"), "advice")
            for each in found["interlocks"]:
                self._reason(f"{t('Interlock')}: {view.t(each['rule'])}", each, "blocks")
            for each in found["alarms"]:
                alarm = view.machine.manifest["alarms"].get(each["name"], {"text": each["name"]})
                self._reason(f"{t('Alarm')}: {view.t(alarm['text'])}", each, "blocks")
            for each in found["conditions"]:
                self._reason(t("Starved" if each["name"] == "starved" else "Blocked"), each, "blocks")
            # One that only runs other tables, or has ended, waits for nothing of its own.
            for each in (step for step in found["steps"] if step["code"] or step["waiting_for"] or step["paused"]):
                self._reason(f"{view.t(each['sequence'])}: {view.t(each['name'])}", each)
            for each in found["methods"]:
                self._reason(f"{each['name']}()", each)

    def _reason(self, heading: str, entry: Json, classes: str = "") -> None:
        with box(f"reason {classes}"):
            text(heading, "name")
            if entry.get("source"):
                text(f"{entry['source']}  {entry['code']}", "code")
            with box("readings"):
                for key in ("reads", "follows"):
                    for tag, value in entry.get(key, {}).items():
                        unit = known.unit if (known := self._view.machine.tags.get(tag)) else ""
                        shown = f"{tag.partition('.')[2]} = {said(self._screen, value, unit)}"
                        reading = marked(text(shown, f"reading value {key}", "button"), "read", tag)
                        reading.on("click", partial(self._signal.set_value, tag))

    def _list_users(self) -> None:
        t = self._screen.t
        self._users.clear()
        with self._users:
            for user in self._program["cross_reference"].get(self._signal.value, ()):
                with ui.element("tr"):
                    cells(t(_USERS[user["does"]]), f"{t(_USERS[user['by']])} {user['name']}", user["source"])


async def show(screen: Screen, view: View) -> None:
    _Sequence(screen, view)
