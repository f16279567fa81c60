import keyword
import re
import shlex
import sys
import unicodedata
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from taktline.terminal import UNUSABLE, fail

_TEMPLATE = Path(__file__).with_name("template")
_MACHINE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")
#: Folders that have another meaning beside a plant file, or to pytest.
_TAKEN = frozenset({"state", "ports", "test", "tests", "conftest"})
_NEXT = {
    "taktline check .": "Find slips in the plant file and the Python",
    "taktline simulate {name} --plant . --minutes 1": "Run it in virtual time",
    "pytest": "Run its tests",
    "taktline sweep {name} --plant .": "Try each fault at each step",
    "taktline demo --dir .": "Run it against the simulator, with its HMI",
}


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    name: Annotated[str | None, typer.Option(help="The machine's name. Default: from the folder's.")] = None,
) -> None:
    """Write a small machine to make your own from, with its physics, plant file and tests. Nothing is overwritten."""
    if name is None:
        name = _name_from(folder.resolve().name)
    elif not _MACHINE_NAME.fullmatch(name) or name == "System":
        fail(
            f"--name takes up to 40 letters, digits, _ and -, beginning with a letter, and not System. Not {name!r}.",
            UNUSABLE,
        )
    files = files_for(name)
    _write(folder, files)
    typer.echo(f"Wrote the machine {name} into {folder}. Its README.md says what each file holds. Next:\n")
    typer.echo("\n".join(f"  {line}" for line in (f"cd {shlex.quote(str(folder))}", *_commands(name))))


def files_for(name: str) -> dict[Path, str]:
    """By their paths within the folder."""
    templates = {path.relative_to(_TEMPLATE): path.read_text(encoding="utf-8") for path in _TEMPLATE.rglob("*.in")}
    package = name.lower().replace("-", "_")
    while _is_taken(package) or _is_taken(f"{package}_sim"):
        package += "_machine"
    title = "".join(word[:1].upper() + word[1:] for word in re.split("[_-]", name))
    if keyword.iskeyword(title) or re.search(rf"\b{title}\b", templates[Path("PACKAGE/logic.py.in")]):
        title += "Machine"
    # YAML reads these as no text.
    key = f'"{name}"' if name.lower() in ("true", "false", "null") else name
    words = {"name": name, "key": key, "package": package, "Class": title, "commands": "\n".join(_commands(name))}
    return {
        Path(str(path.with_suffix("")).replace("PACKAGE", package)): Template(text).substitute(words)
        for path, text in sorted(templates.items())
    }


def _name_from(folder_name: str) -> str:
    letters = unicodedata.normalize("NFKD", folder_name).encode("ascii", "ignore").decode()
    name = "_".join(re.findall("[a-z0-9]+", letters.lower()))
    return (name if name[:1].isalpha() else f"machine_{name}")[:40].rstrip("_")


def _is_taken(package: str) -> bool:
    """What is installed is imported before what lies beside a plant file."""
    if keyword.iskeyword(package) or package in _TAKEN or package in sys.stdlib_module_names:
        return True
    # A folder with no `__init__.py`, such as DIR itself, hides nothing.
    return bool((found := find_spec(package)) and found.origin)


def _commands(name: str) -> list[str]:
    commands = {command.format(name=name): purpose for command, purpose in _NEXT.items()}
    return [f"{command:{max(map(len, commands))}}  # {purpose}" for command, purpose in commands.items()]


def _write(folder: Path, files: dict[Path, str]) -> None:
    """All of them, or none."""
    made: list[Path] = []
    try:
        tops = {path.parts[0] for path in files}
        tops |= {f"{top}.py" for top in tops if top.isidentifier()}
        if there := sorted(path.name for path in folder.glob("*") if path.name in tops):
            fail(f"{folder} holds {', '.join(there)} already, and was left as it is. Choose another folder.", UNUSABLE)
        for path, text in files.items():
            for above in reversed((folder / path).parents):
                if not above.is_dir():
                    above.mkdir()
                    made.append(above)
            with (folder / path).open("x", encoding="utf-8") as file:
                made.append(folder / path)
                file.write(text)
    except OSError as error:
        for path in reversed(made):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        fail(f"Cannot write {error.filename or folder}: {error.strerror}.", UNUSABLE)
