"""CSV files that a spreadsheet opens as they were meant."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from taktline.terminal import UNUSABLE, fail

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: Path, rows: Iterable[Sequence[object]], always_marked: bool = False) -> None:
    """Excel reads a file that lacks the byte order mark in the PC's old code page, so any but plain ASCII gets one."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_STARTS_A_FORMULA) else cell
            for cell in row
        ]
        for row in rows
    )
    try:
        path.write_bytes(
            text.getvalue().encode("utf-8-sig" if always_marked or not text.getvalue().isascii() else "ascii")
        )
    except OSError as error:
        fail(f"Cannot write {path}: {error.strerror}.", UNUSABLE)
