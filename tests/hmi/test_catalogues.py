"""A machine's catalogues, from the .po file to the HMI. gettext 0.21 wrote the files in tests/data/gettext."""

import codecs
import json
import shutil
from pathlib import Path

import pytest

import controller.machines
from controller.plant import SHIPPED_PLANT, load_plant
from controller.plant.catalogues import translations_of
from hmi.catalogues import catalogue_of, is_a_language, languages_of
from hmi.display.drawing import drawing_of
from sim_hardware.bench.virtual import VirtualPlant

GETTEXT = Path(__file__).parents[1] / "data/gettext"
MERGED = (GETTEXT / "msgmerge.po").read_text("utf-8")
#: In the manner of Poedit and of web editors, which leave fields empty and have forms of their own.
EDITED = (
    MERGED.replace("Language: es", "Language: es-MX")
    .replace('"POT-Creation-Date: 2026-12-19 23:37+0000', '"POT-Creation-Date: ')
    .replace("PO-Revision-Date: 2026-12-19 23:36+0000", "PO-Revision-Date: 2026-12-19T23:36:00+01:00")
    .replace('"MIME-Version', '"X-Generator: Poedit 3.4.2\\n"\n"X-Poedit-Basepath: ..\\n"\n"MIME-Version')
    .replace("nplurals=2; plural=(n != 1)", "nplurals=3; plural=n == 1 ? 0 : n != 0 && n % 1000000 == 0 ? 1 : 2")
    .replace('msgstr[1] "Faltan', 'msgstr[1] "Faltan {count} de cajas"\nmsgstr[2] "Faltan')
)
SAVED = {
    "msgmerge": MERGED.encode(),
    "Latin-1": (GETTEXT / "msgconv-latin-1.po").read_bytes(),
    "UTF-8 under a header that says ASCII": MERGED.replace("UTF-8", "ASCII").encode(),
    "UTF-8 under a template's header": MERGED.replace("UTF-8", "CHARSET").encode(),
    "BOM and CRLF": codecs.BOM_UTF8 + MERGED.replace("\n", "\r\n").encode(),
    "UTF-16": MERGED.encode("utf-16"),
    "an editor": EDITED.encode(),
}


def read(folder, **files):
    for language, content in files.items():
        (folder / f"translations/{language}.po").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
    return translations_of(load_plant(folder / "plant.yaml").machines["stamper"].logic)


def entry(english, translation):
    return f'\nmsgid "{english}"\nmsgstr "{translation}"\n'


@pytest.mark.parametrize("way", SAVED)
def test_a_catalogue_is_read_however_it_was_saved_and_fuzzy_and_obsolete_entries_are_not_used(stamper, way):
    found = read(stamper, es=SAVED[way])
    t = catalogue_of("es", found.as_json())
    assert found.problems == []
    assert t("No carton came: 1 carton is missing") == "No llegó ninguna caja: Falta una caja"
    assert t("12 cartons are missing") == "Faltan 12 cajas"
    assert (t("Idle", "state"), t('Say "stop"')) == ("Inactiva", 'Diga "alto"')
    assert t(
        "The ram is 5 % down, and a sentence that is long enough for gettext to wrap it over several lines"
    ).startswith("El pistón bajó un 5 %,")
    assert [t(text) for text in ("Check the ink pad", "The belt runs on")] == ["Check the ink pad", "The belt runs on"]
    assert t("Emergency stop") == "Paro de emergencia"


@pytest.mark.parametrize("name", ["msginit.po", "xgettext.pot"])
def test_a_catalogue_that_has_only_been_started_translates_nothing_and_is_no_mistake(stamper, name):
    found = read(stamper, de=(GETTEXT / name).read_bytes())
    assert (found.problems, found.languages["de"]) == ([], {})


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (entry("a", "b") + 'msgid "c"\nmsgstr "unfinished\n', 5, "quoted"),
        (entry("a", 'say "b"'), 3, "quoted"),
        (entry("a", "b") + "<<<<<<< HEAD\n", 4, "quoted"),
        ('msgid "a"\nmsgid "b"\nmsgstr "c"\n', 1, "missing msgstr"),
        (b"\xde\x12\x04\x95\x00\x00\xff", 1, "neither UTF-8"),
        ("# " + "x" * 1_000_000, 1, "larger than 1000 kB"),
        ("".join(entry(f"{n}", "x" * 900) for n in range(300)), 1, "250000 characters"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_used_is_named_and_the_other_languages_stand(stamper, content, line, cause):
    found = read(stamper, de=content, fr=entry("Ram is stuck", "Vérin bloqué"))
    (problem,) = found.problems
    assert (problem.path.name, problem.line, cause in problem.cause) == ("de.po", line, True), problem
    assert list(found.languages) == ["es", "fr"]


def test_an_entry_whose_placeholders_do_not_match_is_named_and_the_others_stand(stamper):
    entries = entry("{n} left", "Noch {m}") + entry("{n} made", "Fertig") + entry("Belt", "{n.__class__} Band")
    found = read(stamper, de=entries, Spanish=entry("a", "b"))
    assert [(each.line, each.cause) for each in found.problems] == [
        (1, "Its name is not a language's code"),
        (2, "The translation has {m}, and the English does not"),
        (5, "The translation lacks {n}"),
    ]
    assert catalogue_of("de", found.as_json())("Belt") == "{n.__class__} Band"


def test_a_machine_with_a_broken_catalogue_runs_and_publishes_the_rest(stamper):
    read(stamper, es="nonsense")
    plant = VirtualPlant(load_plant(stamper / "plant.yaml"))
    assert catalogue_of("es", plant.tags["stamper"]["Translations"].read())("Guard is open") == "Guarda abierta"
    assert plant.tags["stamper"]["Translations"].fixed


def test_a_language_that_only_a_machine_has_is_offered_and_a_region_falls_back_on_its_language(stamper):
    published = read(stamper, de=entry("Ram is stuck", "Stempel klemmt"), es_MX=entry("Ram is stuck", "Pistón atorado"))
    offered = languages_of([published.as_json()])
    assert offered == {"en": "English", "es": "Español", "de": "Deutsch", "es_MX": "Español (México)"}
    assert catalogue_of("de", published.as_json())("Ram is stuck: ram") == "Stempel klemmt: ram"
    mexican = catalogue_of("es_MX", published.as_json())
    assert [mexican(text) for text in ("Ram is stuck", "Guard is open", "Alarms")] == [
        *("Pistón atorado", "Guarda abierta", "Alarmas")
    ]
    assert [is_a_language(code) for code in ("de", "pt_BR", "xx", "../x")] == [True, True, False, False]


def test_a_machine_cannot_rename_the_hmis_keys_and_its_steps_do_not_rename_the_states(stamper):
    entries = entry("Release", "Soltar") + entry("Idle", "Reposo") + '\nmsgctxt "command"' + entry("Stop", "Arrancar")
    published = read(stamper, es=entries).as_json()
    its, page = catalogue_of("es", published), catalogue_of("es", published, own_first=True)
    assert (its("Release"), page("Release"), page("Stop", "command")) == ("Soltar", "Liberar", "Parar")
    assert (its("Idle"), its("Idle", "state")) == ("Reposo", "Lista")
    assert its("Start is not taken in Held, only in Idle") == "Arrancar no se acepta en estado Retenida, solo en Lista"


def test_the_steps_of_parallel_branches_are_translated_one_by_one(stamper):
    words = {"Fill": "Llenar", "Pour": "Verter", "Cap": "Tapar", "Press": "Prensar", "the dose": "la dosis"}
    words["the cap, seated"] = "la tapa asentada"
    t = catalogue_of("es", read(stamper, es="".join(entry(*each) for each in words.items())).as_json())
    assert t("Fill: Pour; Cap: Press") == "Llenar: Verter; Tapar: Prensar"
    assert t("waiting for the cap, seated, the dose") == "esperando la tapa asentada, la dosis"


def shipped_plant_with(folder, type_of_packer):
    text = SHIPPED_PLANT.read_text().replace("type: packer\n", f"type: {type_of_packer}\n")
    (folder / "plant.yaml").write_text(text)
    return VirtualPlant(load_plant(folder / "plant.yaml").only("packer")).tags["packer"]


def test_a_subclass_has_its_parents_translations_and_the_last_word(tmp_path, own_modules):
    (tmp_path / "dater.py").write_text(
        "from controller.machines.packer.logic import Packer\n\nclass Dater(Packer):\n    pass\n"
    )
    (tmp_path / "translations").mkdir()
    (tmp_path / "translations/es.po").write_text(entry("Cups", "Chupones") + entry("fault {n}", "error {n}"))
    t = catalogue_of("es", shipped_plant_with(tmp_path, "dater:Dater\n    physics: packer")["Translations"].read())
    assert [t(text) for text in ("Cups", "Pusher", "fault 7")] == ["Chupones", "Empujador", "error 7"]


def test_a_copy_of_the_packers_folder_under_another_name_has_its_own_picture_and_translations(tmp_path, own_modules):
    shutil.copytree(Path(controller.machines.__file__).with_name("packer"), tmp_path / "boxer")
    for file in ("display.py", "translations/es.po"):
        path = tmp_path / "boxer" / file
        path.write_text(path.read_text("utf-8").replace('"Cups"', '"Grippers"'), "utf-8")
    tags = shipped_plant_with(tmp_path, "boxer.logic:Packer\n    physics: packer")
    drawing, t = drawing_of(tags["Display"].read()), catalogue_of("es", tags["Translations"].read())
    values = {tag: tags[tag].read() for tag in drawing.tags}
    assert ">Grippers<" in drawing.svg(values, (), str)
    assert ">Ventosas<" in drawing.svg(values, (), t)


@pytest.mark.parametrize(
    "published",
    [
        "[" * 100_000,
        '{"format": 2, "languages": {"es": {"Belt": "x"}}}',
        '{"format": 1, "languages": []}',
        '{"format": 1, "languages": {"es": [], "<b>": {"Belt": "x"}}}',
        '{"format": 1, "languages": {"es": {"Belt": 5, "": "x", "{a}": "x{a}", "B{a}": "{b}"}}}',
    ],
    ids=range(5),
)
def test_what_is_published_and_is_no_catalogue_is_ignored(published):
    assert (catalogue_of("es", published)("Belt"), list(languages_of([published]))) == ("Belt", ["en", "es"])


def test_a_catalogue_cannot_make_a_text_grow_or_be_searched_without_end():
    texts = {"a{text}": "{text}" * 20, "".join(f"{{p{n}}}b" for n in range(19)) + "{last}c": "x", "Half": "\ud800"}
    t = catalogue_of("es", json.dumps({"format": 1, "languages": {"es": texts}}))
    assert len(t("a" * 999)) == 4000
    assert (t("b" * 999), t("b, " * 300), t("Half")) == ("b" * 999, "b, " * 300, "?")
