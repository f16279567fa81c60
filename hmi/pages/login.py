"""A plain form, so that the password passes through no socket and no page's state."""

from nicegui import ui

from hmi.catalogues import catalogue_of
from hmi.widgets import box, link, text


def show(language: str, languages: dict[str, str], failure: str) -> None:
    t = catalogue_of(language)
    with box("panel login", "form").props("method=post action=/login"):
        text("Taktline", tag="h1")
        text(t("Log in as one of the controller's users"))
        for name, title, kind in (("user", "Name", "text"), ("password", "Password", "password")):
            with text(t(title), tag="label"):
                ui.element("input").props(f"name={name} type={kind} required maxlength=200 autocapitalize=off")
        if failure:
            text(t(failure), "banner medium")
        text(t("Log in"), "key main", "button")
        with box("keys"):
            link(t("Overview"), "/", "plain")
            for code, name in languages.items():
                if code != language:
                    link(name, f"/language/{code}?next=/login", "plain")
