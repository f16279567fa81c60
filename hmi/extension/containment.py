"""Shows an extension's tab. If its code fails, it gives way to a notice, and the rest of the page goes on."""

import asyncio
from collections.abc import Callable

import structlog

from hmi.extension.tabs import Tab
from hmi.link import Refused
from hmi.screen import Screen, View
from hmi.widgets import box, text

log = structlog.get_logger()

_LONGEST_BUILD_S = 5.0


class _TabScreen(Screen):
    """The page's own screen, but for its painters."""

    def __init__(self, screen: Screen, tab: Tab) -> None:
        vars(self).update(vars(screen))
        self._tab, self._has_failed = tab, False
        self._content = box().style("display: contents")
        self._notice = text(classes="panel")
        self._notice.set_visibility(False)

    async def build(self, view: View) -> None:
        try:
            async with asyncio.timeout(_LONGEST_BUILD_S):
                with self._content:
                    await self._tab.show(self, view)
        except (Exception, SystemExit) as error:
            self._fail(error)

    def paint(self, painter: Callable[[], object]) -> None:
        def contained() -> None:
            try:
                if not self._has_failed:
                    painter()
            except (Exception, SystemExit) as error:
                self._fail(error)

        super().paint(contained)

    def _fail(self, error: BaseException) -> None:
        """What it has drawn is hidden, since its values would stand still and look live."""
        self._has_failed = True
        self._content.style("display: none")
        self._notice.set_visibility(True)
        if isinstance(error, Refused):
            self._notice.text = self.t(str(error))
        else:
            log.exception("an extension's tab failed", tab=self._tab.path)
            self._notice.text = self.t("This tab has failed. The HMI's log says why")


async def show_contained(tab: Tab, screen: Screen, view: View) -> None:
    await _TabScreen(screen, tab).build(view)
