"""The gettext catalogues of a machine or its physics: `translations/LANGUAGE.po`, beside each class's module."""

import codecs
import gettext
import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import PoFileError, read_po

from controller.plant.problems import Problem

FORMAT = 1
FOLDER = "translations"
LANGUAGE = re.compile(r"[a-z]{2,3}(_[A-Za-z0-9]{2,8}){0,2}")
PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
#: The JSON of all languages together is one tag.
LARGEST_FILE, LONGEST_JSON, MOST_LANGUAGES = 1_000_000, 250_000, 20
LONGEST_TEXT, MOST_PLACEHOLDERS = 1000, 20
#: As gettext itself joins a context to a text.
CONTEXT = "\x04"
#: The HMI is given finished sentences, so the English plural has one translation: the form for this many.
_MANY = 5

_CHARSET = re.compile(rb"charset=([\w.:-]+)")
#: Babel would take a string that lacks a quote, and drop a character of it.
_LINE = re.compile(r'(#.*|((msgctxt|msgid|msgid_plural|msgstr(\[\d+\])?)\s*)?"([^"\\]|\\.)*")?')
#: What Babel cannot read: msgmerge's note of an entry's earlier text, a template's header for plurals, and a date
#: that an editor has left empty or written in another form.
_UNREAD = re.compile(
    r'#~?\|.*|"Plural-Forms: nplurals=INTEGER.*|"PO[\w-]+-Date:(?! \d{4}-\d\d-\d\d \d\d:\d\d[+-]\d{4}\\n).*\\n"'
)
_KEYWORD = re.compile(r'^(msg[\w\[\]]+)\s*(?=")')


class Unreadable(Exception):
    def __init__(self, problem: Problem) -> None:
        super().__init__(str(problem))
        self.problem = problem


@dataclass
class Translations:
    """By language and by English text. A file or an entry that has a problem is left out, and the rest is used."""

    languages: dict[str, dict[str, str]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def as_json(self) -> str:
        return json.dumps({"format": FORMAT, "languages": self.languages}, ensure_ascii=False, separators=(",", ":"))


def folder_of(cls: type) -> Path | None:
    """Where its catalogues would be. A class that was not read from a file has no such place."""
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return Path(file).absolute().with_name(FOLDER) if file else None


def folders_of(cls: type) -> list[Path]:
    """Those of its parents first, so that its own have the last word."""
    return list(dict.fromkeys(filter(None, map(folder_of, cls.__mro__))))[::-1]


def translations_of(cls: type) -> Translations:
    found = Translations()
    for file in (file for folder in folders_of(cls) for file in _files_in(folder)):
        try:
            if not LANGUAGE.fullmatch(file.stem):
                raise Unreadable(
                    Problem(file, 1, "Its name is not a language's code", "Name it as in es.po or pt_BR.po.")
                )
            before = found.languages
            found.languages = before | {file.stem: before.get(file.stem, {}) | texts_in(file, found.problems)}
            if len(found.languages) > MOST_LANGUAGES or len(found.as_json()) > LONGEST_JSON:
                found.languages = before
                cause = f"With it, the translations have over {MOST_LANGUAGES} languages or {LONGEST_JSON} characters"
                raise Unreadable(Problem(file, 1, cause, "Take out the languages that this plant does not need."))
        except Unreadable as error:
            found.problems.append(error.problem)
    return found


def _files_in(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(file for file in folder.glob("*.po") if file.is_file() and not file.name.startswith("."))
    return []


def texts_in(file: Path, problems: list[Problem]) -> dict[str, str]:
    """Those that are translated, and not fuzzy. Raises `Unreadable`."""
    catalogue, texts = read_catalogue(file), {}
    for message in catalogue:
        for english, translation in _forms(catalogue, message) if message.id and not message.fuzzy else ():
            if translation and (cause := _objection(english, translation, may_omit=message.pluralizable)):
                problems.append(Problem(file, message.lineno or 1, cause, "Mend it. Until then, it is not translated."))
            elif translation:
                texts[key_of(english, message.context)] = translation
    return texts


def key_of(english: str, context: str | None) -> str:
    return f"{context}{CONTEXT}{english}" if context else english


def placeholders_in(text: str) -> list[str]:
    return list(filter(None, PLACEHOLDER.findall(text)))


def _objection(english: str, translation: str, may_omit: bool) -> str:
    wanted, given = placeholders_in(english), placeholders_in(translation)
    if max(len(english), len(translation)) > LONGEST_TEXT or max(len(wanted), len(given)) > MOST_PLACEHOLDERS:
        return f"A text has over {LONGEST_TEXT} characters or {MOST_PLACEHOLDERS} placeholders"
    if unknown := set(given) - set(wanted):
        return f"The translation has {{{min(unknown)}}}, and the English does not"
    if (missing := set(wanted) - set(given)) and not may_omit:
        return f"The translation lacks {{{min(missing)}}}"
    return ""


def _forms(catalogue: Catalog, message: Message) -> Iterator[tuple[str, str]]:
    if isinstance(message.id, str):
        yield message.id, str(message.string or "")
        return
    for english, count in zip(message.id, (1, _MANY), strict=False):
        with suppress(ValueError, ArithmeticError, IndexError):
            yield english, (message.string or ())[gettext.c2py(catalogue.plural_expr)(count)]


def read_catalogue(file: Path) -> Catalog:
    """Raises `Unreadable`."""
    remedy = "Mend it. Until then, none of this file is used."
    lines = [line.strip() for line in re.split(r"\r\n|\r|\n", _decoded(file))]
    for number, line in enumerate(lines, 1):
        if not _LINE.fullmatch(line):
            raise Unreadable(Problem(file, number, 'This is no comment, and no keyword with a "quoted" text', remedy))
    source = "\n".join("" if _UNREAD.fullmatch(line) else _KEYWORD.sub(r"\1 ", line) for line in lines)
    try:
        return read_po(StringIO(source), abort_invalid=True)
    except PoFileError as error:
        raise Unreadable(Problem(file, error.lineno + 1, str(error).rpartition(" on ")[0], remedy)) from None
    except Exception as error:
        raise Unreadable(Problem(file, 1, f"Its header or an entry cannot be read ({error})", remedy)) from None


def _decoded(file: Path) -> str:
    """UTF-8 is tried before the header is believed, because editors change a file's encoding and not its header."""
    try:
        with file.open("rb") as stream:
            data = stream.read(LARGEST_FILE + 1)
    except OSError as error:
        raise Unreadable(Problem(file, 1, f"It cannot be read: {error.strerror}", "Check its permissions.")) from None
    if len(data) > LARGEST_FILE:
        raise Unreadable(Problem(file, 1, f"It is larger than {LARGEST_FILE // 1000} kB", "Keep it to one machine."))
    declared = [name.decode() for name in _CHARSET.findall(data)[:1]]
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_wide else ["utf-8-sig", *declared]:
        with suppress(ValueError, LookupError):
            return data.decode(encoding).encode(errors="replace").decode()
    raise Unreadable(Problem(file, 1, "It is neither UTF-8 nor in its header's charset", "Save it as UTF-8."))
