"""What an extension's pages are written with, beside NiceGUI's own elements."""

from hmi.commands import next_command
from hmi.extension.calls import call, download, give
from hmi.extension.tabs import Pages, Tab
from hmi.frame import path_of
from hmi.link import Refused
from hmi.screen import Screen, View
from hmi.widgets import (
    ask_first,
    box,
    button,
    cell,
    cells,
    choice,
    dialog,
    duration,
    field,
    figure,
    grid,
    link,
    live,
    moment,
    number,
    panel,
    rebuild_on,
    text,
    typed_number,
)

__all__ = [
    "Pages", "Refused", "Screen", "Tab", "View", "ask_first", "box", "button", "call", "cell", "cells", "choice",
    "dialog", "download", "duration", "field", "figure", "give", "grid", "link", "live", "moment", "next_command",
    "number", "panel", "path_of", "rebuild_on", "text", "typed_number",
]  # fmt: skip
