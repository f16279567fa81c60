"""Texts are written in English, and looked up by that. One that has no translation is shown as it is.

The controller sends finished sentences, so a catalogue's text may have a placeholder for each part that varies, as in
`There is no recipe {name}`. A part is left alone, which is right for names and numbers, unless its placeholder is
`{text}` or ends in `_text`. It is then translated in its turn, and the word before `_text` is its context.
"""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
#: As gettext itself joins a context to a text.
CONTEXT = "\x04"
#: Where the controller joins texts, with what belongs to the first of them.
_SEAMS = ((". ", "."), (": ", ""), ("; ", ""), (", ", ""))
LONGEST_TEXT = 1000
#: A catalogue comes over the network, and must not be able to keep the HMI busy.
_MOST_PATTERNS, _MOST_PLACEHOLDERS, _MOST_LOOKUPS, _LONGEST_RESULT = 1000, 20, 100, 4000


class _Pattern:
    def __init__(self, english: str, translation: str) -> None:
        self.translation = translation
        #: The fixed texts, with a placeholder between each two.
        self.fixed, self.names = [""], list[str]()
        at = 0
        for found in _PLACEHOLDER.finditer(english):
            self.fixed[-1] += english[at : found.start()] + ("" if found[1] else found[0][0])
            if found[1]:
                self.names.append(found[1])
                self.fixed.append("")
            at = found.end()
        self.fixed[-1] += english[at:]

    def likelihood(self) -> tuple[int, int]:
        """How much fixed text it has, and how much of that comes first."""
        return sum(map(len, self.fixed)), len(self.fixed[0])

    @property
    def is_usable(self) -> bool:
        used = list(filter(None, _PLACEHOLDER.findall(self.translation)))
        is_small = max(len(used), len(self.names)) <= _MOST_PLACEHOLDERS
        return bool(self.names and any(self.fixed)) and is_small and set(used) <= set(self.names)

    def parts_of(self, text: str) -> dict[str, str] | None:
        """Each part is as short as it can be. No regular expression is used, so that nothing is tried twice."""
        first, *between, last = self.fixed
        if not (text.startswith(first) and text.endswith(last)):
            return None
        at, end, parts = len(first), len(text) - len(last), []
        for fixed in between:
            if (found := text.find(fixed, at + 1, end)) < 0:
                return None
            parts.append(text[at:found])
            at = found + len(fixed)
        return dict(zip(self.names, [*parts, text[at:end]], strict=True)) if at < end else None


class Catalogue:
    def __init__(self, texts: Mapping[str, str]) -> None:
        self.texts = texts
        patterns = (
            _Pattern(key, text) for key, text in reversed([*texts.items()]) if "{" in key and CONTEXT not in key
        )
        # Of two that are as likely, the later one wins: it is the machine's own.
        self.patterns = sorted((each for each in patterns if each.is_usable), key=_Pattern.likelihood, reverse=True)
        del self.patterns[_MOST_PATTERNS:]
        self.find = lru_cache(maxsize=4096)(self._find)

    def __call__(self, text: str, context: str = "") -> str:
        """A context tells two meanings of a word apart, as with the command Complete and the state Complete."""
        return (self.find(text, context) if len(text) <= LONGEST_TEXT else None) or text

    def _find(self, text: str, context: str = "") -> str | None:
        return _Lookup(self).find(text, context)


class _Lookup:
    """Of one sentence, and of its parts."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._texts, self._patterns = catalogue.texts, catalogue.patterns
        self._found: dict[tuple[str, str], str | None] = {}

    def find(self, text: str, context: str) -> str | None:
        if whole := self._texts.get(f"{context}{CONTEXT}{text}") or self._texts.get(text):
            return whole
        if text and (text, context) not in self._found and len(self._found) < _MOST_LOOKUPS:
            self._found[text, context] = None
            self._found[text, context] = next(self._readings(text, context), "")[:_LONGEST_RESULT] or None
        return self._found.get((text, context))

    def _readings(self, text: str, context: str) -> Iterator[str]:
        for seam, ending in _SEAMS[:2]:
            yield from self._split(text, context, seam, ending)
        for pattern in self._patterns:
            if parts := pattern.parts_of(text):
                yield self._filled(pattern.translation, parts)
        for seam, ending in _SEAMS[2:]:
            yield from self._split(text, context, seam, ending)

    def _split(self, text: str, context: str, seam: str, ending: str) -> Iterator[str]:
        """At the first seam, or at a later one if all before that is one text."""
        pieces = text.split(seam, _MOST_PLACEHOLDERS)
        for count in range(len(pieces) - 1, 0, -1):
            first, rest = seam.join(pieces[:count]), seam.join(pieces[count:])
            head = self.find(first, context) if count == 1 else self._texts.get(first)
            if head := head or self._texts.get(first + ending, "").removesuffix(ending):
                yield f"{head}{seam}{self.find(rest, context) or rest}"

    def _filled(self, translation: str, parts: dict[str, str]) -> str:
        def fill(place: re.Match[str]) -> str:
            if not place[1]:
                return place[0][0]
            *before, last = place[1].split("_")
            part = parts[place[1]]
            return (self.find(part, "".join(before[-1:])) if last == "text" else None) or part

        return _PLACEHOLDER.sub(fill, translation)
