"""From a file's bytes to plain data and the line of every key."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import AliasEvent, CollectionEndEvent, CollectionStartEvent, ScalarEvent
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from controller.plant.misreadings import misreadings_in
from controller.plant.problems import Findings, PlantError, Problem, UnreadablePlant, Where

LARGEST_FILE = 256 * 1024
DEEPEST_NESTING = 12
MOST_VALUES = 100_000
_NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
_NOT_UTF_8 = re.compile("[\udc80-\udcff]")

Lines = dict[tuple[str, ...], int]


def read_yaml(path: Path, doubts: list[Problem] | None = None) -> tuple[Any, Lines]:
    """What may not have been read as it was meant is added to `doubts`."""
    doubts = [] if doubts is None else doubts
    text = read_text(path, doubts)
    yaml = YAML(typ="safe", pure=True)
    try:
        _check_size(path, text)
        root = yaml.compose(text)
        lines: Lines = {}
        repeated = _note_lines(path, root, (), lines, yaml.constructor.construct_object)
        if repeated:
            raise PlantError(*repeated)
        doubts += [Problem(path, *found) for found in misreadings_in(root, yaml.constructor.construct_yaml_int)]
        return (None if root is None else yaml.constructor.construct_document(root)), lines
    except MarkedYAMLError as error:
        line = (error.problem_mark.line if error.problem_mark else 0) + 1
        raise UnreadablePlant(_why_not_yaml(path, text, line, str(error.problem))) from None
    except (YAMLError, ValueError, TypeError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        cause = f"not valid YAML: {str(error).splitlines()[0]:.200}"
        raise UnreadablePlant(Problem(path, line, cause, "Save it as plain text, and quote unusual values.")) from None


def problem_in(path: Path, where: Where, cause: str, remedy: str) -> Problem:
    """At a key of a plant file that has been loaded already."""
    findings = Findings(path, read_yaml(path)[1])
    findings.error(where, cause, remedy)
    return findings.errors[0]


def _why_not_yaml(path: Path, text: str, line: int, problem: str) -> Problem:
    """What cannot be seen in an editor, or came with a paste, is named. The parser may stumble a line after it."""
    lines = text.split("\n")
    if "'\\t'" in problem or lines[line - 1].lstrip(" ").startswith("\t"):
        return Problem(path, line, "this line has a tab", "Use spaces: YAML allows no tabs.")
    if lines[line - 1].startswith("```"):
        return Problem(path, line, "this line is the fence of a Markdown block", "Delete it, and the one at the end.")
    for number in (line, max(line - 1, 1)):
        if "\xa0" in lines[number - 1].partition("#")[0]:
            return Problem(path, number, "this line has a no-break space", "Type its spaces again.")
    remedy = "Check the indentation, colons and brackets here and on the line above."
    return Problem(path, line, f"not valid YAML: {problem}", remedy)


def read_text(path: Path, doubts: list[Problem] | None = None) -> str:
    """As editors on Windows save it too: with a byte-order mark, in UTF-16, or in the Western code page."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        remedy = "Give the path of a plant file. `taktline init DIR` writes one."
        raise UnreadablePlant(Problem(path, 1, f"cannot be read: {error.strerror}", remedy)) from None
    if len(data) > LARGEST_FILE:
        cause = f"larger than the limit of {LARGEST_FILE // 1024} KiB"
        raise UnreadablePlant(Problem(path, 1, cause, "Check that it is a plant file, or split the plant."))
    encoding = _likely_encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "strict")
        text = re.sub(r"\r\n?", "\n", text)
        # A file that was pasted together from two editors has both encodings, so each stray byte is read by itself.
        mended = _NOT_UTF_8.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252"), text)
    except UnicodeDecodeError:
        raise UnreadablePlant(
            Problem(path, 1, "not text in UTF-8, UTF-16 or Windows-1252", "Save it as UTF-8.")
        ) from None
    if (stray := _NOT_UTF_8.search(text)) and doubts is not None:
        cause = f"a byte here is not UTF-8, and is taken for Windows-1252's {mended[stray.start()]!r}"
        doubts.append(Problem(path, text.count("\n", 0, stray.start()) + 1, cause, "Save the file as UTF-8."))
    return mended


def _likely_encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _check_size(path: Path, text: str) -> None:
    """Count what aliases would expand to, from the parser's events and before anything is built."""
    open_at: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    values = 0
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, CollectionStartEvent):
            open_at.append((event.anchor, values))
            sizes[event.anchor] = MOST_VALUES + 1  # an alias inside its own anchor never ends
            values += 1
        elif isinstance(event, CollectionEndEvent):
            anchor, before = open_at.pop()
            sizes[anchor] = values - before
        elif isinstance(event, AliasEvent | ScalarEvent):
            values += sizes.get(event.anchor, 1) if isinstance(event, AliasEvent) else 1
        if len(open_at) > DEEPEST_NESTING:
            cause, remedy = f"nested more than {DEEPEST_NESTING} deep", "Check the brackets and the indentation."
        elif values > MOST_VALUES:
            cause, remedy = f"holds more than {MOST_VALUES} values, counting what aliases repeat", "Use fewer aliases."
        else:
            continue
        raise UnreadablePlant(Problem(path, event.start_mark.line + 1, cause, remedy))


def _note_lines(
    path: Path, node: Node | None, where: tuple[str, ...], lines: Lines, built: Callable[[Node], object]
) -> list[Problem]:
    """Fill in `lines`, and return the keys that are given twice."""
    if len(where) > DEEPEST_NESTING:
        raise UnreadablePlant(Problem(path, lines[where], "aliases nest too deeply", "Use fewer aliases."))
    if isinstance(node, MappingNode):
        children = [
            (str(built(key) if key.tag in _NUMBER_TAGS else key.value), key, value) for key, value in node.value
        ]
    elif isinstance(node, SequenceNode):
        children = [(str(n), item, item) for n, item in enumerate(node.value)]
    else:
        return []
    repeated = []
    for name, marker, child in children:
        line, inner = marker.start_mark.line + 1, (*where, name)
        if inner in lines:
            cause = f"{'.'.join(inner)}: given twice, first on line {lines[inner]}"
            repeated.append(Problem(path, line, cause, "Remove or rename one of the two."))
        else:
            lines[inner] = line
            repeated += _note_lines(path, child, inner, lines, built)
    return repeated
