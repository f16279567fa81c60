"""The mode, jogs that last while they are held, and forcing."""

from functools import partial

from hmi.display.picture import picture
from hmi.numbers import in_full
from hmi.screen import Screen, View
from hmi.widgets import (
    MODES,
    ask_first,
    box,
    button,
    choice,
    field,
    live,
    panel,
    restyle,
    set_prop,
    text,
    title_of,
    typed_number,
)

_MAINTENANCE, _MANUAL = 2, 3


async def show(screen: Screen, view: View) -> None:
    with box("columns manual"):
        with box("side"):
            picture(screen, view)
            _forcing(screen, view)
        with box("side"):
            _modes(screen, view)
            _jogs(screen, view)


def _modes(screen: Screen, view: View) -> None:
    with panel(), box("keys even"):
        text(screen.t("Mode"), tag="h2")
        for number, title in MODES.items():
            key = button(screen, title, partial(view.write, "Mode", number), partial(view.hindrance, "operator"))
            screen.paint(partial(lambda key, n: restyle(key, f"key {'chosen' * (view['Mode'] == n)}"), key, number))


def _jogs(screen: Screen, view: View) -> None:
    t = screen.t

    def why_not() -> str:
        return view.hindrance("operator") or ("" if view["Mode"] == _MANUAL else "Jogging needs Manual mode")

    def says() -> str:
        if (waiting := view["WaitingFor"]) and not why_not():
            return view.t(f"waiting for {waiting}")
        return t(why_not() or "Hold a key to move, after the horn. The interlocks stay in force")

    async def hold(name: str, is_held: bool) -> None:
        await (view.write("Jog", name) if is_held else view.let_go())

    with panel(t("Jog"), "scrolls fills"):
        live(screen, view, "WaitingFor", says, "advice")
        for name, meaning in view.machine.manifest["jogs"].items():
            with box("jog"):
                key = text(view.t(title_of(name)), "key", "button").props("type=button")
                text(view.t(meaning))
            screen.on_hold(key, partial(hold, name))
            screen.paint(partial(lambda key: set_prop(key, "aria-disabled", "true" if why_not() else "false"), key))
            screen.paint(partial(lambda key, n: restyle(key, f"key {'chosen' * (view['Jog'] == n)}"), key, name))
        if not view.machine.manifest["jogs"]:
            text(t("This machine has no jogs"), "caption")
        if rules := view.machine.manifest["interlocks"].values():
            text(t("Interlocks"), tag="h2")
            for rule in rules:
                text(view.t(rule), "rule")


def _forcing(screen: Screen, view: View) -> None:
    t, signals = screen.t, {name: s for name, s in view.machine.manifest["signals"].items() if s["forceable"]}

    def why_not(needs_mode: bool = True) -> str:
        is_allowed = view["Mode"] == _MAINTENANCE or not needs_mode
        return view.hindrance("engineer") or ("" if is_allowed else "Forcing needs Maintenance mode")

    def force(value: str) -> None:
        order = f"{signal.value}={value}"
        ask_first(screen, f"Force {order}? The machine may move", "Force", partial(view.write, "Force", order))

    def show_keys() -> None:
        is_digital = signals.get(signal.value, {}).get("kind") == "digital"
        on_off.set_visibility(is_digital)
        by_number.set_visibility(not is_digital)

    def forced() -> str:
        return f"{t('Forced')}: {view['Force']}" if view["Force"] else t("Nothing is forced")

    with panel():
        with box("keys"):
            text(t("Forcing"), tag="h2")
            live(screen, view, "Force", forced, "advice long")
            button(screen, "Release", lambda: view.write("Force", f"{signal.value}="), partial(why_not, False))
            button(screen, "Release all", partial(view.write, "Force", "*"), partial(why_not, False))
        with box("keys"):
            signal = choice(t("Signal"), list(signals), next(iter(signals), None), show_keys).classes("long")
            with box("keys") as on_off:
                button(screen, "Force on", partial(force, "on"), why_not)
                button(screen, "Force off", partial(force, "off"), why_not)
            with box("keys") as by_number:
                entry = field(t("Value"), classes="short")
                button(screen, "Force", lambda: force(in_full(typed_number(entry))), why_not)
    show_keys()
