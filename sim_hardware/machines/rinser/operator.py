"""The rinser's operator, who changes the screw and the stars when the screen shows another bottle."""

import json
from collections.abc import Mapping
from typing import Any

from sim_hardware.operators.operator import Operator

from .physics import RinserPhysics

#: From taking up the new parts to confirming them. A real changeover takes many minutes.
CHANGEOVER_S = 5.0
_STILL = ("Stopped", "Idle", "Complete", "Aborted")
_STANDING = ("unacknowledged", "acknowledged", "suppressed")
_STOP = 3


class RinserOperator(Operator):
    physics: RinserPhysics
    _confirms_at: float | None = None
    _book_shown = ""

    def tend(self, state: str) -> None:
        physics = self.physics
        if state not in _STILL or (recipe := self._recipe()) is None:
            return
        if (recipe["bottle_ml"] != physics.bottle_ml and physics.aboard) or self._must_unload():
            physics.unload()
            self.screen.write("Actions.confirm_unloaded", True)
        if (recipe["bottle_ml"], recipe["low_dose_ml"]) != (physics.bottle_ml, physics.needs_ml):
            physics.change_over(recipe)
            self._confirms_at = None
        if self.screen.read("Values.parts_confirmed"):
            self._confirms_at = None
        elif self._confirms_at is None:
            self._confirms_at = physics.now + CHANGEOVER_S
        elif physics.now >= self._confirms_at:
            self._confirms_at = None
            self.screen.write("Actions.confirm_parts", True)

    def mend(self, state: str) -> None:
        if state == "Held" and self._must_unload():
            self.screen.write("Command", _STOP)

    def _must_unload(self) -> bool:
        """Bottles cannot be run out at the wrong height."""
        is_mended = self.recovers and not self.physics.faults
        return is_mended and self.screen.read("Alarms.height_wrong") in _STANDING

    def _recipe(self) -> Mapping[str, Any] | None:
        """The one on the screen, which may have been made or edited since the plant file was read."""
        name, book = self.screen.read("Recipe"), self.screen.read("RecipeBook")
        if book and book != self._book_shown:
            self._book_shown = book
            self.recipes = {title: entry["values"] for title, entry in json.loads(book).items()}
        return self.recipes.get(name)
