"""Where translations come from: the HMI's own .po files, and the JSON that a machine or the simulator publishes."""

import json
import re
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages.pofile import read_po

from hmi.language import CONTEXT, LONGEST_TEXT, Catalogue

FORMAT = 1
ENGLISH = "en"
LANGUAGE = re.compile(r"[a-z]{2,3}(_[A-Za-z0-9]{2,8}){0,2}")
_LONGEST_JSON, _MOST_LANGUAGES = 250_000, 20

#: By language, and by English text.
Languages = dict[str, dict[str, str]]


@cache
def _own() -> Languages:
    languages: Languages = {ENGLISH: {}}
    for file in sorted(Path(__file__).parent.glob("**/translations/*.po")):
        with file.open("rb") as stream:
            messages = [each for each in read_po(stream) if each.id and each.string and not each.fuzzy]
        texts = {CONTEXT.join(filter(None, (each.context, str(each.id)))): str(each.string) for each in messages}
        languages[file.stem] = texts | languages.get(file.stem, {})
    return languages


@lru_cache(maxsize=64)
def _published(text: str) -> Languages:
    """Nothing in it is trusted. What is not a translation is left out."""
    try:
        data = json.loads(text) if len(text) <= _LONGEST_JSON else None
    except (ValueError, RecursionError):
        return {}
    match data:
        case {"format": version, "languages": dict(languages)} if version == FORMAT:
            return {
                code: {
                    key: each.encode(errors="replace").decode() for key, each in texts.items() if _is_text(key, each)
                }
                for code, texts in list(languages.items())[:_MOST_LANGUAGES]
                if LANGUAGE.fullmatch(code) and isinstance(texts, dict)
            }
    return {}


def _is_text(english: str, translation: object) -> bool:
    return bool(english) and isinstance(translation, str) and max(len(english), len(translation)) <= LONGEST_TEXT


def _texts(languages: Languages, language: str) -> dict[str, str]:
    """es_MX has all that es has, unless it has its own."""
    return languages.get(language.partition("_")[0], {}) | languages.get(language, {})


@lru_cache(maxsize=256)
def catalogue_of(language: str, published: str = "", *, own_first: bool = False) -> Catalogue:
    """The HMI's own texts, with those of one machine. Where both have a text, the machine's wins unless `own_first`."""
    own, its = _texts(_own(), language), _texts(_published(published), language)
    return Catalogue(its | own if own_first else own | its)


def languages_of(published: Iterable[str] = ()) -> dict[str, str]:
    """The name of each that the HMI or one of the machines has."""
    return {code: _name_of(code) for languages in (_own(), *map(_published, published)) for code in languages}


def is_a_language(code: str) -> bool:
    return bool(LANGUAGE.fullmatch(code)) and _name_of(code.partition("_")[0]) != code.partition("_")[0]


@lru_cache(maxsize=256)
def _name_of(code: str) -> str:
    try:
        name = Locale.parse(code).get_display_name() or code
    except (ValueError, UnknownLocaleError):
        return code
    return name[0].upper() + name[1:]
