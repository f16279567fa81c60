"""The I/O checkout: one question at a time, beside the list of points."""

import base64
from functools import partial

from nicegui import ui

from hmi.numbers import in_full
from hmi.pages.commissioning.calls import Json, ask
from hmi.pages.operate import command_key
from hmi.screen import Screen, View
from hmi.widgets import ask_first, box, button, cells, choice, field, grid, marked, panel, text, typed_number

_LOOK_S, _REPORT_WITHIN_S = 0.4, 150.0
_ANSWERS = {"yes": "Yes", "no": "No", "done": "Done", "cannot": "It cannot be operated", "opposite": "The opposite"}
_VERDICTS = {"passed": "Passed", "partly checked": "Partly checked", "skipped": "Skipped", "inverted": "Inverted"}
_VERDICTS |= {
    "miswired": "Miswired",
    "no response": "No response",
    "misreads": "Misreads",
    "interlocked": "Interlocked",
}


class _Checkout:
    def __init__(self, screen: Screen, view: View) -> None:
        self._screen, self._view = screen, view
        self._walk: Json = {"points": [], "question": None, "is_open": False, "left": 0, "failed": 0}
        self._asked = 0
        with box("columns"):
            with panel(classes="scrolls"), grid(screen, ["Point", "Terminal", "Result"], "dense") as self._points:
                pass
            with box("side"):
                self._question_panel()
                with box("keys even"):
                    self._open = self._key("Begin or resume", "open", "main")
                    self._leave = self._key("Leave", "leave")
                    command_key(screen, view, "Clear")
                    anew = partial(self._act, "restart")
                    asks = partial(ask_first, screen, "Set every result aside, and begin anew?", "Begin anew", anew)
                    button(screen, "Begin anew", asks, self._why_not)
                    button(screen, "Report as PDF", self._report)
        self._show()
        screen.every(_LOOK_S, partial(self._act, "look"))

    def _question_panel(self) -> None:
        screen, t = self._screen, self._screen.t
        with panel(classes="scrolls fills question"):
            self._point, self._subject = text(classes="caption point"), text(classes="instruction")
            self._text = text(classes="advice")
            self._hold = text(t("Hold to switch it on"), "key hold", "button").props("type=button")
            screen.on_hold(self._hold, lambda is_held: self._act("hold" if is_held else "release"))
            # Below the key, which would otherwise move away from under the finger that holds it.
            self._seen = text(classes="seen")
            with box("keys") as self._by_number:
                self._value = field(t("Value"), classes="long")
                button(screen, "Enter", self._enter_number, self._why_not, "main")
            with box("keys") as self._by_name:
                self._other = choice(t("Another one acted"), []).classes("long")
                button(screen, "That one", lambda: self._act("answer", f"other {self._other.value}"), self._why_not)
            with box("keys even") as self._keys:
                self._answers = {each: self._key(title, "answer", value=each) for each, title in _ANSWERS.items()}
                self._key("Skip", "answer", value="skip")

    def _key(self, title: str, action: str, classes: str = "", value: str = "") -> ui.element:
        return button(self._screen, title, partial(self._act, action, value), self._why_not, classes)

    def _why_not(self) -> str:
        return self._view.hindrance("engineer")

    async def _enter_number(self) -> None:
        await self._act("answer", in_full(typed_number(self._value)))
        self._value.value = ""

    async def _act(self, action: str, value: str = "") -> None:
        self._asked = number = self._asked + 1
        walk = await ask(self._view, "Checkout", action, value)
        # A look that was begun earlier may be answered later.
        if walk != self._walk and (number == self._asked or action != "look"):
            before, self._walk = self._walk, walk
            self._show(before)

    def _show(self, before: Json | None = None) -> None:
        walk, view, question = self._walk, self._view, self._walk["question"] or {}
        progress = self._screen.t(f"{walk['left']} of {len(walk['points'])} left")
        self._point.text = f"{question['point']} · {question['terminal']} · {progress}" if question else progress
        self._subject.text, self._seen.text = (view.t(question.get(key, "")) for key in ("subject", "seen"))
        self._text.text = view.t(question["text"]) if question else self._screen.t(self._standing())
        self._value.label = " ".join(filter(None, (self._screen.t("Value"), question.get("unit"))))
        if list(self._other.options) != question.get("others", []):
            self._other.set_options(question.get("others", []), value=None)
        shown = {self._hold: question.get("holds"), self._by_name: question.get("others"), self._keys: question}
        shown |= {self._by_number: question.get("unit") is not None, self._open: not walk["is_open"]}
        shown |= {key: answer in question.get("answers", ()) for answer, key in self._answers.items()}
        for element, is_shown in (shown | {self._leave: walk["is_open"]}).items():
            element.set_visibility(bool(is_shown))
        if not before or _listed(before) != _listed(walk):
            self._list_points(question.get("point"))

    def _standing(self) -> str:
        if self._walk["failed"]:
            return "Mend what has failed, and resume. An edit of the plant file's wiring needs a restart"
        if self._walk["points"] and not self._walk["left"]:
            return "Every point has been checked. Print the report, and sign it"
        return "It needs Maintenance mode. The machine cannot be started until you leave"

    def _list_points(self, asked: str | None) -> None:
        screen, t = self._screen, self._screen.t
        self._points.clear()
        with self._points:
            for point in self._walk["points"]:
                with marked(box("chosen" * (point["point"] == asked), "tr"), "point", point["point"]) as row:
                    cells(point["point"], point["terminal"])
                    with box("medium" * point["has_failed"], "td"):
                        verdict = t(_VERDICTS.get(point.get("verdict"), ""))
                        text(": ".join(filter(None, (verdict, self._view.t(point.get("detail", ""))))), tag="span")
                        if point.get("mend"):
                            text(f"{t('Mend the wiring, or else')} {point['mend']}", "code")
                if "verdict" in point and self._walk["is_open"]:
                    again = partial(self._act, "again", point["point"])
                    question = f"Check {point['point']} again?"
                    row.on("click", partial(ask_first, screen, question, "Check again", again))

    async def _report(self) -> None:
        found = await ask(self._view, "CheckoutReport", within_s=_REPORT_WITHIN_S)
        ui.download.content(
            base64.b64decode(found["pdf"]), f"{self._view.machine.name}-checkout.pdf", "application/pdf"
        )


def _listed(walk: Json) -> object:
    return walk["points"], walk["is_open"], walk["question"] and walk["question"]["point"]


async def show(screen: Screen, view: View) -> None:
    _Checkout(screen, view)
