"""`taktline check` looks into a machine's display, its catalogues and its extensions too."""

import pytest

DISPLAY = 'DISPLAY = display.Display(display.Cylinder(50, 50, "ramm"))'


@pytest.mark.parametrize(
    ("added", "cause"),
    [(DISPLAY, "Did you mean 'ram'?"), ('EXTENSIONS = (".batches:Batches",)', "batches:Batches cannot be imported")],
)
def test_a_slip_in_a_display_or_an_extension_is_named_by_its_line(stamper, taktline, added, cause):
    source = stamper / "stamper.py"
    text = (
        source.read_text()
        .replace("Reaction, Step", "Reaction, Step, display")
        .replace("    CHART", f"    {added}\n    CHART")
    )
    source.write_text(text)
    done = taktline("check", stamper)
    assert (done.exit_code, cause in done.output) == (1, True), done.output
    assert f"stamper.py:{text.splitlines().index(f'    {added}') + 1}:" in done.output


def test_a_broken_catalogue_is_a_warning(stamper, taktline):
    (stamper / "translations").mkdir()
    (stamper / "translations/es.po").write_text('msgid "No carton came"\nmsgstr "Falta\n')
    done = taktline("check", stamper)
    assert (done.exit_code, done.output.count("es.po:2:")) == (0, 1)
