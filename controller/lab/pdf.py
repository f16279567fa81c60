"""A report's pages as a PDF."""

import io

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages

from controller.lab import page, summary
from controller.lab.canvas import FONT
from controller.lab.wording import Run

_STYLE = {"font.family": FONT, "pdf.fonttype": 42, "axes.linewidth": 0.5}


def as_pdf(report: Run) -> bytes:
    content, about = io.BytesIO(), {"Title": "Sieve analysis", "Creator": "Taktline"}
    with matplotlib.style.context(["default", _STYLE]), PdfPages(content, metadata=about) as pages:
        for canvas in summary.lay_out(report) if "samples" in report else [page.lay_out(report)]:
            canvas.figure.savefig(pages, format="pdf")
    return content.getvalue()
