"""The failure-mode table as one HTML file that needs no other."""

from collections.abc import Iterable, Sequence
from html import escape

from sim_hardware.bench.harm import most_in_words
from sim_hardware.bench.sweep.table import HEADINGS, FailureModes, harm_of, row_of, sign_of
from sim_hardware.bench.sweep.trial import Result

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; margin: 2em; color: #1d2329 }
table { border-collapse: collapse; margin-bottom: 1.5em }
th, td { text-align: left; padding: .3em .8em; border-bottom: 1px solid #d9dde1; vertical-align: top }
th { background: #eceff1; position: sticky; top: 0 }
.failed { background: #fbdcdc } .exposure { background: #fdf1cf }
code { font-size: 12px; user-select: all }
"""
_CASE_HEADINGS = ("Moment", "At", *HEADINGS[2:], "To see it again")


def _row(cells: Iterable[str], results: Sequence[Result]) -> str:
    kind = "failed" if any(r.failed for r in results) else "exposure" if any(r.exposure for r in results) else ""
    return f'<tr class="{kind}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def _table(headings: Sequence[str], rows: Iterable[str]) -> str:
    return "\n".join([f"<table><tr>{''.join(f'<th>{heading}</th>' for heading in headings)}</tr>", *rows, "</table>"])


def _fault_row(results: Sequence[Result]) -> str:
    fault, *cells = map(escape, row_of(results))
    return _row([f'<a href="#{fault}">{fault}</a>', *cells], results)


def _case_row(result: Result) -> str:
    detected = "" if result.detected_after_s is None else f"{result.detected_after_s:.2f} s"
    cells = [result.moment, f"{result.at_s:g} s", sign_of(result), detected, result.final_state, harm_of(result)]
    return _row(
        [*map(escape, cells), "yes" if result.recovered else "NO", f"<code>{escape(result.command)}</code>"], [result]
    )


def page_of(modes: FailureModes) -> str:
    title, by_fault = escape(f"Fault sweep of {modes.bench.machine}"), modes.by_fault()
    parts = [
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>',
        f"<h1>{title}</h1><p>{escape(modes.verdict())}</p>",
        f"<p>Simulated, with seed {modes.bench.seed}. This is no safety assessment.</p>",
        *(
            f"<p class=exposure><b>Declared exposure: {escape('; '.join(faults))}.</b> {escape(exposure.reason)} "
            f"At most {escape(most_in_words(exposure))}.</p>"
            for exposure, faults in modes.exposures_met().items()
        ),
        *(
            f"<p><b>Unnoticed, and harmless: {escape(', '.join(faults))}.</b> {escape(reason)}</p>"
            for reason, faults in modes.unnoticed().items()
        ),
        f"<p>Left out:</p><ul>{''.join(f'<li>{escape(line)}</li>' for line in modes.left_out())}</ul>",
        _table(HEADINGS, map(_fault_row, by_fault.values())),
    ]
    for fault, results in by_fault.items():
        parts += [f'<h2 id="{escape(fault)}">{escape(fault)}</h2>', _table(_CASE_HEADINGS, map(_case_row, results))]
    return "\n".join([*parts, "</html>\n"])
