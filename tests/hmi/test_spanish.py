"""Whatever an operator can be shown has its Spanish. A failure lists the English that is left."""

import ast
import json
import re
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

import controller
import hmi
from controller.core import Logic, Signals
from controller.core.orders import Verb
from controller.core.packml import Command, Mode, State
from controller.core.parts.motor import MotorSignals
from controller.core.parts.reject_gate import RejectGateSignals
from controller.core.parts.valve import TwoCoilValveSignals
from controller.machines.catalog import MACHINE_TYPES
from controller.plant import SHIPPED_PLANT, load_plant
from controller.plant.catalogue_updates import shape_of
from controller.plant.catalogues import PLACEHOLDER, placeholders_in, texts_in, translations_of
from controller.plant.texts import literals, texts_of
from hmi.catalogues import catalogue_of
from hmi.language import Catalogue
from sim_hardware.bench.rig import WriteRefused

HMI, CONTROLLER = Path(hmi.__file__).parent, Path(controller.__file__).parent
FILES = sorted(file for top in ("controller", "hmi", "sim_hardware") for file in (HMI.parent / top).rglob("*.po"))
TRENDED = ("State", "Mode", "Starved", "Blocked", "Counts.", "Speed.", "RunningHours")
#: Which arguments of a call are translated.
SHOWN = {"t": [0], "Refused": [0], "warn": [0], "tell": [0], "button": [1], "grid": [1], "figure": [2], "dialog": [2]}
SHOWN |= {"ask_first": [1, 2], "Unanswered": [0], "UnclearNumber": [0], "Journal": [2, 4], "Tab": [1]}
#: The catalogue spells these out further than the source does. They are among the joined sentences below.
SPELT_OUT = ("{} has no mass that can be taken again now", "Tip out and weigh the powder from {}{}.", "{} {}")
SPELT_OUT += ("Pour the charge on the top sieve, clamp the stack, shut the lid and confirm.{}",)


@cache
def shipped():
    return load_plant(SHIPPED_PLANT).machines


@cache
def spanish(owner=Logic):
    """As the HMI has it for a shipped machine, or for a class."""
    found = translations_of(shipped()[owner].logic if isinstance(owner, str) else owner)
    return catalogue_of("es", found.as_json())


def assert_translated(catalogue, texts, names=()):
    # It blots out what it translates, so that the words which remain are those that it could not.
    inner = {key: [name for name in placeholders_in(key) if name.endswith("text")] for key in catalogue.texts}
    blotter = Catalogue({key: "¤" + " ".join(f"{{{name}}}" for name in names) for key, names in inner.items()})

    def has_english(text):
        words = re.findall(r"[A-Za-z_]{2,}", blotter(PLACEHOLDER.sub("7", text)))
        return any("_" not in word and word not in (*names, "rpm") for word in words)

    assert texts
    known = {*map(shape_of, catalogue.texts), *SPELT_OUT}
    if missing := sorted({text for text in texts if shape_of(text) not in known and has_english(text)}):
        pytest.fail("\n".join(["These have no Spanish:", *missing]), pytrace=False)


@cache
def nodes_in(path):
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]


def passed_to(places, nodes):
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        function, arguments = call.func, call.args
        if getattr(function, "id", "") == "partial":
            function, *arguments = arguments
        for n in places.get(getattr(function, "id", None) or getattr(function, "attr", None), ()):
            yield from literals(arguments[n]) if n < len(arguments) else ()


@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_all_that_a_machine_says_and_each_of_its_simulated_faults_has_its_spanish(virtual, machine):
    rig = virtual(machine)
    texts = [tag.description for name, tag in rig.plant.tags[machine].items() if name.startswith(TRENDED)]
    details = passed_to({"lose_position": [1], "_give_up": [1]}, nodes_in(CONTROLLER / "machines" / machine))
    assert_translated(spanish(machine), [*texts, *texts_of(rig.logic), *details])
    physics = type(rig.plant.world.harnesses[machine].physics)
    assert_translated(spanish(physics), list(rig.plant.world.faults[machine].known.values()))


def test_the_words_of_packml_and_the_signals_of_the_shared_parts_have_their_spanish():
    parts = type("Parts", (Signals,), {"a": MotorSignals(), "b": RejectGateSignals(), "c": TwoCoilValveSignals()})
    assert_translated(spanish(), [signal.description for signal in parts()])
    assert_translated(catalogue_of("es"), [*(mode.title for mode in Mode), *(verb.value for verb in Verb)])
    for context, codes in (("state", State), ("command", Command)):
        assert [code for code in codes if catalogue_of("es")(code.title, context) == code.title] == []


def test_the_screens_own_texts_have_their_spanish():
    nodes = nodes_in(HMI)
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    pieces = {id(part) for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    constants = [node for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings | pieces]
    # Many reach `t` through a table or a variable. A full stop marks a bare HTTP reply, which is no page.
    phrases = [text for node in constants for text in literals(node) if re.fullmatch(r"[A-Z][a-z]+,? .*[^.]", text)]
    tables = [node.values for node in nodes if isinstance(node, ast.Dict)]
    titles = [
        text for values in tables for node in values for text in literals(node) if text.isalpha() and text.istitle()
    ]
    words = {code.title for code in (*State, *Command)}
    assert_translated(catalogue_of("es"), {*passed_to(SHOWN, nodes), *phrases, *titles} - words)


def test_each_refusal_and_each_alarm_detail_that_machines_share_has_its_spanish():
    places = {name: [0] for name in ("Refused", "Invalid", "TurnedAway", "Unreachable", "trip")}
    nodes = nodes_in(CONTROLLER / "core")
    assert_translated(spanish(), {*passed_to(places, nodes), *(f"7 {why}" for why in passed_to({"_trip": [0]}, nodes))})
    # No machine is known yet at a login, and the lab's refusals are shown on the lab's pages.
    nodes = [*nodes_in(CONTROLLER / "server/login.py"), *nodes_in(CONTROLLER / "lab/stored.py")]
    assert_translated(catalogue_of("es"), set(passed_to(places, nodes)))


def test_the_checkouts_questions_and_findings_have_their_spanish():
    nodes = nodes_in(CONTROLLER / "commissioning/checkout")
    assert_translated(spanish(), set(passed_to({"Question": [0], "Finding": [1], "Refused": [0]}, nodes)))


@pytest.mark.parametrize(
    ("machine", "fault"),
    [("feeder", "estop"), ("feeder", "link_down"), ("packer", "drive_trip"), ("rinser", "drive_trip")],
)
def test_a_fault_and_the_orders_refused_after_it_are_told_wholly_in_spanish(virtual, machine, fault):
    rig = virtual(machine)
    rig.wait_for("Stopped")
    rig.inject(fault)
    rig.wait_for("Aborted")
    orders = [("Command", command.value) for command in Command] + [("Mode", 9), ("Recipe", "none"), ("Jog", "none")]
    orders += [("Parameters.horn_s", 0.0), ("Parameters.horn_s", 99.0), ("Force", "horn=on"), ("Shelve", "none=5")]
    fields = json.loads(rig.read("Manifest"))["recipe"]
    orders += [("RecipeBook", json.dumps({"new": dict.fromkeys(fields, value)})) for value in (-1, 1e9, "x", None)]
    for order in orders:
        with suppress(WriteRefused):
            rig.write(*order)
    rig.run(0.1)
    refusals = [event.data["refusal"] for event in rig.events("order") if event.data["refusal"]]
    assert len(refusals) > 15
    alarms = [event.data[key] for event in rig.events("alarm") for key in ("message", "change")]
    assert_translated(spanish(machine), refusals + alarms, names=json.loads(rig.read("Manifest"))["devices"])


@pytest.mark.parametrize(
    ("english", "translation"),
    [
        ("Weigh the charge of sample Pan.", "Pese la carga de la muestra Pan."),
        ("Change over to 1 to 2: Air?", "¿Cambiar a 1 to 2: Air?"),
        (
            "There is no recipe 'Pump'. The recipes are Good, Air",
            "No existe la receta 'Pump'. Las recetas son Good, Air",
        ),
        ("Recipe 'Pan': heads: Field required", "Receta 'Pan': heads: Falta este campo"),
        (
            "Complete is not taken in Complete, only in Held",
            "Completar no se acepta en estado Completada, solo en Retenida",
        ),
        ("The pan has no mass that can be taken again now", "No se puede volver a pesar ahora el fondo"),
        ("Tip out and weigh the powder from the pan, then put it back.", "Vacíe el fondo, pese el polvo y devuélvalo."),
        (
            "rejected: recovery is 95.0 %; 3.0 % on 850 µm, not 0-1 %; 9.0 % on the pan, not 0-5 %",
            "rechazado: la recuperación es de 95.0 %; 3.0 % en 850 µm, no 0-1 %; 9.0 % en el fondo, no 0-5 %",
        ),
    ],
)
def test_a_joined_sentence_is_translated_and_the_names_in_it_are_not(english, translation):
    assert spanish("shaker")(english) == translation


def test_a_machines_catalogue_is_used_for_that_machine_and_for_no_other():
    stuck = "Opener is stuck: opener B is not out"
    assert spanish("packer")(stuck) == "Abridor atascado: abridor B no salió"
    assert "Abridor" not in spanish("feeder")(stuck) + catalogue_of("es")(stuck)


@pytest.mark.parametrize("owner", [Logic, *MACHINE_TYPES])
def test_no_pattern_hides_another(owner):
    for key, translation in spanish(owner).texts.items():
        assert not placeholders_in(key) or spanish(owner)(PLACEHOLDER.sub("7", key)) == PLACEHOLDER.sub(
            "7", translation
        )


def test_each_shipped_catalogue_is_sound_and_passes_gettexts_own_check(require):
    problems = []
    assert all(texts_in(file, problems) for file in FILES)
    assert (problems, len(FILES) > 10) == ([], True)
    require("msgfmt", remedy="install Debian's gettext")
    for file in FILES:
        checked = subprocess.run(["msgfmt", "--check", "-o", "-", file], capture_output=True, check=True)
        assert checked.stderr == b""


def test_a_command_key_has_one_name_on_its_key_and_in_refusals():
    for command in Command:
        key = spanish()(command.title, "command")
        assert len(key) <= 12
        assert catalogue_of("en")(command.title, "command") == command.title
        assert spanish()(f"{command.title} is not taken in Idle, only in Held").startswith(f"{key} no ")


def test_the_hmi_names_no_type_of_machine():
    files = [file for file in HMI.rglob("*") if file.suffix in (".py", ".po", ".css", ".js")]
    named = re.compile("|".join(MACHINE_TYPES), re.IGNORECASE)
    assert [file for file in files if named.search(f"{file.name} {file.read_text('utf-8')}")] == []
