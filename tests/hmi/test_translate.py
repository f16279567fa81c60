"""`taktline translate`, as the author of a machine uses it."""

import subprocess
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from controller.plant.catalogues import read_catalogue, texts_in
from taktline.translate import translate as command

GETTEXT = Path(__file__).parents[1] / "data/gettext"
MORE = """
    DISPLAY = Display(Cylinder2(0, 0, "ram"), Label(0, 0, "Ink pad"))

    @core.action("Change the date")
    def set_date(self, day: int) -> None:
        if day > 31:
            raise core.Refused(f"A month has no day {day}, {'nor' if day > 99 else 'or'} 100 % of {self.state.name}")
        self.alarms.no_carton.trip("the eye is dark")

    def count("""


def translate(folder, language="es", *more):
    app = typer.Typer()
    app.command()(command)
    arguments = ["stamper", "--plant", str(folder), "--language", language, *more]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def entries(folder, language="es"):
    return {each.id: each for each in read_catalogue(folder / f"translations/{language}.po") if each.id}


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


@pytest.fixture
def dater(stamper):
    imports = "from controller.core.display import Cylinder as Cylinder2, Display, Label\n\n\nclass Signals("
    edit(stamper / "stamper.py", "class Signals(", imports)
    edit(stamper / "stamper.py", "\n    def count(", MORE)
    (stamper / "translations").rmdir()
    return stamper


def test_a_new_catalogue_has_all_that_the_machine_says_and_nothing_that_taktline_translates(dater):
    assert "to translate" in translate(dater).stdout
    found = entries(dater)
    assert set(found) >= {
        *("No carton came", "Check both, then Unhold.", "A carton is under the ram", "ram", "Ram", "Ink pad"),
        *("Longest wait for the belt to change the carton", "The belt runs only with the ram up"),
        *("Stamp", "the ram to come down", "Set date", "Change the date", "the eye is dark"),
        *("A month has no day {day}, nor 100 % of {name}", "A month has no day {day}, or 100 % of {name}"),
    }
    assert set(found).isdisjoint({"Emergency stop", "Cylinder is home", "{part_text} is not out", "Overview"})
    assert not any(each.string for each in found.values())


def test_a_machine_with_no_display_is_given_the_titles_of_its_lamps(stamper):
    translate(stamper)
    assert set(entries(stamper)) >= {"Ram", "Ram home", "Carton"}


def test_another_language_is_given_the_shared_texts_too_and_the_hmis_when_asked(dater):
    translate(dater, "de")
    found = entries(dater, "de")
    assert set(found) >= {"No carton came", "Emergency stop", "{part_text} is not out", "The guard is opened"}
    assert "Overview" not in found
    translate(dater, "de", "--screens")
    assert entries(dater, "de")["Execute"].context == "state"


def test_an_update_keeps_translations_comments_and_renamed_placeholders_and_drops_only_what_is_empty(dater):
    translate(dater)
    file = dater / "translations/es.po"
    edit(file, 'msgid "Ink pad"\nmsgstr ""', '# Ask the night shift\nmsgid "Ink pad"\nmsgstr "Almohadilla"')
    edit(file, ', or 100 % of {name}"\nmsgstr ""', ', or 100 % of {state_text}"\nmsgstr "{day}, 100 % de {state_text}"')
    edit(file, 'msgid "Stamp"\nmsgstr ""', 'msgid "By hand"\nmsgstr "A mano"\n\nmsgid "Gone"\nmsgstr ""')
    file.write_text(file.read_text() + '\n#~ msgid "Stamp"\n#~ msgstr "Sellar"\n')
    translated = texts_in(file, [])
    assert "1 new" in (said := translate(dater).stdout)
    assert "1 more were not found" in said
    assert texts_in(file, []) == translated | {"Stamp": "Sellar"}
    found = entries(dater)
    assert found["Ink pad"].user_comments == ["Ask the night shift"]
    assert set(found).isdisjoint({"Gone", "A month has no day {day}, or 100 % of {name}"})
    before = file.read_bytes()
    assert "0 new" in translate(dater).stdout
    assert file.read_bytes() == before


@pytest.mark.parametrize("saved", ["msgmerge.po", "msgconv-latin-1.po", None])
def test_gettext_accepts_what_it_writes_and_nothing_of_gettexts_own_file_is_lost(dater, require, saved):
    file = dater / "translations/es.po"
    if saved:
        file.parent.mkdir()
        file.write_bytes((GETTEXT / saved).read_bytes())
        translated = texts_in(file, [])
    translate(dater)
    if saved:
        assert texts_in(file, []) == translated
        assert entries(dater)["Check the ink pad"].fuzzy
        assert "La banda avanza" in file.read_text("utf-8")
    edit(file, 'or 100 % of {name}"\nmsgstr ""', 'or 100 % of {name}"\nmsgstr "{day}: 100 % de {name}"')
    require("msgfmt", remedy="install Debian's gettext")
    subprocess.run(["msgfmt", "--check", "-o", "-", file], capture_output=True, check=True)


def test_a_catalogue_with_a_syntax_error_is_named_and_left_as_it_is(stamper):
    (file := stamper / "translations/es.po").write_text(broken := 'msgid "a"\nmsgstr "b\n')
    done = translate(stamper)
    assert (done.exit_code, f"{file}:2: " in done.stderr, file.read_text()) == (2, True, broken)


@pytest.mark.parametrize("language", ["../x", "Spanish", ""])
def test_what_is_no_language_is_refused(stamper, language):
    assert (translate(stamper, language).exit_code, list((stamper / "translations").iterdir())) == (2, [])
