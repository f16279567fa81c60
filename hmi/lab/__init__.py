"""The pages of the extension `sieve_lab`."""

from nicegui import ui

from hmi.extension import Pages, Screen, Tab, View
from hmi.lab import records, sample


async def _show(screen: Screen, view: View) -> None:
    show = records.show if "records" in ui.context.client.request.query_params else sample.show
    await show(screen, view)


class SieveLab(Pages):
    TABS = (Tab("lab", "Lab", _show, replaces_actions="Go to the sample"),)
