"""Brings a catalogue up to date with the texts that it should have. A text is a key, which may hold a context."""

from collections.abc import Iterable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import write_po

from controller.plant.catalogues import CONTEXT, PLACEHOLDER, key_of, placeholders_in, read_catalogue, texts_in

#: Taktline's own catalogues in this language are complete, and so they list its texts.
_COMPLETE = "es"
_WIDTH = 120


@dataclass(frozen=True)
class Updated:
    wanted: int
    new: int
    #: Those that are fuzzy count too.
    untranslated: int
    unfound: int


def shape_of(text: str) -> str:
    """Two texts are the same one if only the names of their placeholders differ."""
    return PLACEHOLDER.sub(lambda found: "{}" if found[1] else found[0], text)


def left_by(folders: list[Path], language: str, texts: list[str]) -> list[str]:
    """Of these texts, and of all that the folders' catalogues have, those that they do not give in this language."""

    def keys(code: str) -> list[str]:
        files = (folder / f"{code}.po" for folder in reversed(folders))
        return [key for file in files if file.is_file() for key in texts_in(file, [])]

    given = {shape_of(key) for code in {language, language.partition("_")[0]} for key in keys(code)}
    listed = {shape_of(key): key for key in keys(_COMPLETE)}
    # A listed text has the placeholders' proper names.
    return [listed.get(shape_of(text), text) for text in (*texts, *listed.values()) if shape_of(text) not in given]


def update(file: Path, texts: Iterable[str]) -> Updated:
    """An entry is taken out only if it is not wanted and holds no one's work. Raises `Unreadable` or `OSError`."""
    catalogue = read_catalogue(file) if file.exists() else new_catalogue(file.stem)
    wanted = {shape_of(text): text for text in texts}
    present = {shape: message for message in catalogue if message.id for shape in _shapes(message)}
    unfound = [message for message in catalogue if message.id and wanted.keys().isdisjoint(_shapes(message))]
    for message in [message for message in unfound if not any(_strings(message)) and not message.user_comments]:
        catalogue.delete(message.id, message.context)
        unfound.remove(message)
    retired = {shape: key for key, message in catalogue.obsolete.items() for shape in _shapes(message)}
    new = [shape for shape in wanted if shape not in present]
    for shape in new:
        entry = present[shape] = catalogue.obsolete.get(retired.get(shape, "")) or entry_for(wanted[shape])
        catalogue[entry.id] = entry
    for key in {retired[shape] for shape in new if shape in retired}:
        del catalogue.obsolete[key]
    write_catalogue(file, catalogue)
    untranslated = sum(present[shape].fuzzy or not all(_strings(present[shape])) for shape in wanted)
    return Updated(len(wanted), len(new), untranslated, len(unfound))


def entry_for(key: str, translation: str = "") -> Message:
    context, _, english = key.rpartition(CONTEXT)
    message = Message(english, translation, context=context or None)
    # Babel takes any % for a format, and gettext would then refuse the translation.
    message.flags = {"python-brace-format"} if placeholders_in(english) else set()
    return message


def new_catalogue(language: str) -> Catalog:
    # Babel would fill these with the placeholders of a template, of which gettext warns.
    catalogue = Catalog(language, project="Taktline", version="1", msgid_bugs_address="-", fuzzy=False)
    catalogue.header_comment = "# A placeholder such as {count} stays as it is."
    catalogue.last_translator = catalogue.language_team = "-"
    catalogue.revision_date = catalogue.creation_date
    return catalogue


def write_catalogue(file: Path, catalogue: Catalog) -> None:
    """The old file stands until the new one is whole."""
    catalogue.charset, content = "utf-8", BytesIO()
    for message in (*catalogue, *catalogue.obsolete.values()):
        message.flags.discard("python-format")
        if not any(map(placeholders_in, _ids(message))):
            message.flags.discard("python-brace-format")
    write_po(content, catalogue, width=_WIDTH)
    file.parent.mkdir(exist_ok=True)
    draft = file.with_name(f".{file.name}.new")
    draft.write_bytes(content.getvalue().rstrip() + b"\n")
    draft.replace(file)


def _ids(message: Message) -> list[str]:
    return [message.id] if isinstance(message.id, str) else list(message.id)


def _strings(message: Message) -> list[str]:
    return [message.string or ""] if isinstance(message.string, str | None) else list(message.string)


def _shapes(message: Message) -> list[str]:
    return [shape_of(key_of(english, message.context)) for english in _ids(message)]
