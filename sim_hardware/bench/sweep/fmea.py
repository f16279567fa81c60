"""A sweep's results as an FMEA workbook: one row for each failure mode, with the command that shows it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from controller.core.alarms import Alarm
from sim_hardware.bench.harm import in_words, most_in_words
from sim_hardware.bench.sweep.table import FailureModes, tally
from sim_hardware.bench.sweep.trial import Result
from sim_hardware.bench.virtual_rig import VirtualRig

FORMAT = 1
#: Each heading, with its column's width.
_MODES = {
    "Failure mode": 30, "Meaning": 36, "Cases": 8, "Effect in the model": 38, "Detected by": 42, "Soonest, s": 10,
    "Latest, s": 10, "Undetected cases": 12, "Reaction": 42, "Worst damage": 24, "Worst miscount": 18, "Verdict": 20,
    "Why": 50, "Hardware that would remove it": 36, "Command that shows it": 90,
}  # fmt: skip
_EXPOSURES = {"Faults": 44, "At most": 36, "Why": 70, "Hardware that would remove it": 44, "Cases that met it": 12}
_FAILED, _EXPOSURE, _UNNOTICED, _SAFE = "FAILED", "Declared exposure", "Unnoticed, and harmless", "No harm"
_COLOURS = {_FAILED: "FBDCDC", _EXPOSURE: "FDF1CF"}
_LONGEST_CELL = 32_767

Row = Sequence[str | float | None]


def write_fmea(modes: FailureModes, path: Path) -> None:
    """The worst comes first. Of the pairs, only those that do harm get a row."""
    rig, book = modes.bench.simulation().rig, Workbook()
    book.remove(book.worksheets[0])
    groups = [
        results
        for results in modes.by_fault().values()
        if not results[0].first_fault or any(result.harmful or result.failed for result in results)
    ]
    groups.sort(key=lambda results: [_FAILED, _EXPOSURE, _UNNOTICED, _SAFE].index(_verdict(results)))
    _add_sheet(book, "Failure modes", _MODES, (_mode_row(modes, rig, results) for results in groups))
    _add_sheet(book, "Exposures", _EXPOSURES, _exposure_rows(modes))
    _add_sheet(book, "About", {"Item": 16, "Value": 120}, _about(modes))
    book.save(path)


def _verdict(results: Sequence[Result]) -> str:
    if any(result.failed for result in results):
        return _FAILED
    if any(result.exposure for result in results):
        return _EXPOSURE
    return _UNNOTICED if all(result.unnoticed for result in results) else _SAFE


def _severity(result: Result) -> tuple[float, ...]:
    harm = sum(result.damage.values()), sum(map(abs, result.miscount.values()))
    return result.failed, *harm, result.detected_after_s is not None, result.detected_after_s or 0


def _mode_row(modes: FailureModes, rig: VirtualRig, results: Sequence[Result]) -> Row:
    worst = max(results, key=_severity)
    named = [rig.part_of(result.first_alarm) for result in results if result.first_alarm]
    alarms: list[Alarm] = [part.logic.alarms.by_name[name] for part, name in named]
    times = [result.detected_after_s for result in results if result.detected_after_s is not None]
    suspensions = len(times) - len(alarms)
    exposures = {modes.exposures[place]: None for result in results for place in result.exposures}
    return (
        worst.faults,
        ". Then: ".join(rig.meaning_of(fault) for fault in (worst.first_fault, worst.fault) if fault),
        len(results),
        _effect(results),
        tally([*(f"{alarm.name}: {alarm.text}" for alarm in alarms), *["a suspension"] * suspensions]) or "Nothing",
        min(times, default=None),
        max(times, default=None),
        len(results) - len(times),
        " ".join(dict.fromkeys([*(alarm.consequence for alarm in alarms), *["The machine suspends."] * suspensions])),
        in_words(_worst_of(result.damage for result in results), {}) or "none",
        in_words({}, _worst_of(result.miscount for result in results)) or "none",
        _verdict(results),
        " ".join(each.reason for each in exposures) or next((each.reason for each in results if each.reason), ""),
        " ".join(dict.fromkeys(each.hardware for each in exposures)),
        worst.command,
    )


def _worst_of(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    return dict(sorted((entry for each in counts for entry in each.items()), key=lambda entry: abs(entry[1])))


def _effect(results: Sequence[Result]) -> str:
    spoilt, lost = max(result.spoilt for result in results), sum(not result.recovered for result in results)
    sentences = [
        f"The machine is left in {tally(result.final_state for result in results)}.",
        f"Up to {spoilt} products are defective." if spoilt > 1 else "A product is defective." * spoilt,
        f"Once mended, it does not produce again in {lost} of the cases." * bool(lost),
        "The program fails." * any(result.crashed for result in results),
    ]
    return " ".join(filter(None, sentences))


def _exposure_rows(modes: FailureModes) -> Iterator[Row]:
    for place, exposure in enumerate(modes.exposures):
        if exposure.damage or exposure.miscount:
            faults = ", ".join(exposure.faults) + f", together with {', '.join(exposure.second)}" * bool(
                exposure.second
            )
            faults += f" (only without {', '.join(exposure.without)})" * bool(exposure.without)
            met = sum(place in result.exposures for result in modes.results)
            yield faults, most_in_words(exposure), exposure.reason, exposure.hardware, met


def _about(modes: FailureModes) -> Iterator[Row]:
    yield "Format", FORMAT
    yield "Machine", modes.bench.machine
    yield "Seed", modes.bench.seed
    yield "Result", modes.verdict()
    yield "Basis", "Every row is simulated, and holds only for the model. This is no safety assessment."
    yield from (("Not tried", line) for line in modes.left_out())


def _add_sheet(book: Workbook, title: str, columns: Mapping[str, int], rows: Iterable[Row]) -> None:
    sheet, wrapped = book.create_sheet(title), Alignment(wrap_text=True, vertical="top", horizontal="left")
    for number, row in enumerate([list(columns), *rows], 1):
        colour = next((_COLOURS[value] for value in row if isinstance(value, str) and value in _COLOURS), None)
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)[:_LONGEST_CELL] if isinstance(value, str) else value
            if isinstance(value, str):
                # openpyxl takes "=1+1" for a formula.
                cell.data_type = "s"
            cell.alignment, cell.font = wrapped, Font(bold=number == 1)
            if colour:
                cell.fill = PatternFill("solid", fgColor=colour)
    for column, width in enumerate(columns.values(), 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
