"""The guided run: from naming the sample to its verdict."""

from functools import partial

from hmi.extension import (
    Refused,
    Screen,
    View,
    ask_first,
    box,
    button,
    cell,
    choice,
    dialog,
    duration,
    field,
    figure,
    give,
    grid,
    link,
    live,
    next_command,
    number,
    panel,
    path_of,
    rebuild_on,
    text,
    typed_number,
)


async def show(screen: Screen, view: View) -> None:
    t = screen.t
    # Read from now on, so that the dialogue finds them.
    screen.paint(lambda: (view["Recipes"], view["Values.operator"]))
    with box("columns"):
        with box("side"):
            _prompt(screen, view)
            with panel():
                with box("figures"):
                    figure(screen, view, "Sample", "Values.sample")
                    figure(screen, view, "Material", "Values.material", lambda: view["Values.material"] or "–")
                    figure(screen, view, "Apparent density", "Values.density_g_cm3")
                    figure(screen, view, "Stack", "Recipe")
                with box("keys"):
                    button(
                        screen,
                        "Describe the sample",
                        partial(_describe, screen, view),
                        partial(view.hindrance, "operator"),
                    )
                    abandon = partial(view.write, "Actions.abandon_run", True)
                    button(screen, "Abandon", partial(ask_first, screen, "Give up this sample?", "Abandon", abandon))
            with panel():
                live(screen, view, "Values.last_verdict", partial(_last, screen, view))
                with box("keys"):
                    link(t("Records and reports"), path_of(view.machine, "lab?records"), "key")
        _masses(screen, view)


def _last(screen: Screen, view: View) -> str:
    sample, verdict = view["Values.last_sample"], view["Values.last_verdict"]
    return (
        f"{screen.t('Last sample')} {sample}: {screen.t(verdict)}"
        if verdict
        else screen.t("No sample has been judged yet")
    )


def _prompt(screen: Screen, view: View) -> None:
    t = screen.t

    def says() -> str:
        instruction, alarm, command = view["Values.instruction"], view["Alarm"], next_command(view)
        if alarm and command:
            return f"{t(alarm)}. {t(view['Remedy'] or '')}"
        if instruction:
            return t(instruction)
        if command:
            return f"{t('Next')}: {t(command, 'command')}"
        return t(f"waiting for {view['WaitingFor'] or 'the next step'}")

    async def type_mass() -> None:
        await view.write("Actions.enter_mass_g", typed_number(entry))
        entry.value = ""

    def keys() -> None:
        prompt, fraction = view["Values.prompt"], view["Values.fraction"]
        if command := next_command(view):
            button(screen, command, partial(give, view, command), classes="main", context="command")
        elif prompt == "weigh" and "Signals.balance_mass_g" in view.machine.tags:
            button(screen, "Take from the balance", partial(view.write, "Actions.take_mass", fraction), classes="main")
            button(screen, "Tare", partial(view.write, "Actions.tare", True))
        elif prompt in ("load", "clamp"):
            button(
                screen, "Clamped: start sieving", partial(view.write, "Actions.confirm_clamped", True), classes="main"
            )
        elif prompt == "finish":
            button(screen, "Finish the run", partial(view.write, "Actions.finish_run", True), classes="main")

    with panel(classes="standing"):
        live(screen, view, "Values.instruction", says, "instruction")
        with box("figures"):
            if "Signals.balance_mass_g" in view.machine.tags:
                mass = "Signals.balance_mass_g"
                figure(
                    screen,
                    view,
                    "Balance",
                    mass,
                    lambda: f"{view[mass] or 0:.2f} g{'' if view['Signals.balance_stable'] else ' ~'}",
                )
            figure(screen, view, "Time left", "Values.remaining_s", lambda: duration(view["Values.remaining_s"] or 0))
            figure(screen, view, "Speed", "Values.speed_rpm")
        with box("keys"):
            rebuild_on(
                screen, box("keys"), lambda: (next_command(view), view["Values.prompt"], view["Values.fraction"]), keys
            )
            with box("keys") as typing:
                entry = field(t("Mass, g"), classes="short").props("inputmode=decimal")
                button(screen, "Enter", type_mass)
        screen.paint(lambda: typing.set_visibility(view["Values.prompt"] == "weigh"))


def _masses(screen: Screen, view: View) -> None:
    t = screen.t

    def gist() -> list[object]:
        return [
            view[f"Values.{name}"]
            for name in ("stack", "masses", "charge_g", "fraction", "least_charge_g", "most_charge_g")
        ]

    def rows() -> None:
        stack, masses, charge_g, due, least_g, most_g = gist()
        if None in (stack, masses, charge_g, least_g, most_g):
            return
        frames = [
            t(f"Charge, {least_g:g} to {most_g:g} g"),
            *(f"{opening} µm" for opening in str(stack).split()),
            t("Pan"),
        ]
        for n, (frame, mass) in enumerate(zip(frames, [str(charge_g or "-"), *str(masses).split()], strict=False)):
            is_off = (
                n == 0
                and mass != "-"
                and not view["Values.least_charge_g"] <= float(mass) <= view["Values.most_charge_g"]
            )
            with box("chosen" * (n == due), "tr"):
                text(frame, "name", "td")
                text("" if mass == "-" else f"{float(mass):.2f} g", f"value {'low' * is_off}", "td")
                with cell():
                    if mass != "-" and n != due:
                        button(screen, "Weigh again", partial(view.write, "Actions.reweigh", n))

    with panel(classes="scrolls"):
        with grid(screen, ["Frame", "Mass", ""], "masses") as body:
            rebuild_on(screen, body, gist, rows)
        live(
            screen,
            view,
            "Values.recovery_percent",
            lambda: f"{t('Recovery')}: {number(view['Values.recovery_percent'], '%')}",
            "advice",
        )


def _describe(screen: Screen, view: View) -> None:
    async def save() -> None:
        density_g_cm3 = typed_number(density)
        if not operator.value.strip():
            raise Refused("Give the operator's name")
        await view.write("Actions.set_density_g_cm3", density_g_cm3)
        await view.write("Recipe", stack.value)
        for name, entry in (("sample", sample), ("material", material), ("operator", operator)):
            await view.write(f"Actions.set_{name}", entry.value)

    t = screen.t
    with dialog(screen, t("Describe the sample"), "Save", save):
        sample, material = field(t("Sample"), view["Values.sample"]), field(t("Material"), view["Values.material"])
        operator = field(t("Operator"), screen.session.user or view["Values.operator"] or "")
        density = field(f"{t('Apparent density')}, g/cm³", view["Values.density_g_cm3"])
        stack = choice(t("Stack"), view["Recipes"].splitlines(), view["Recipe"])
