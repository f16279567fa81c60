"""A line's word that one of its machines must wait, which stands for a sensor that the machine may not have."""

from controller.core.logic import Logic


class Neighbours:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        #: What the line last said: `starved`, `blocked`, both or neither.
        self.waits = ""
        #: Those of the two that are true of the logic only because the line says so.
        self.imposed: tuple[str, ...] = ()

    def withdraw(self) -> None:
        """Before the logic looks for itself."""
        for name in self.imposed:
            setattr(self._logic, name, False)
        self.imposed = ()

    def impose(self) -> None:
        self.imposed = tuple(n for n in ("starved", "blocked") if n in self.waits and not getattr(self._logic, n))
        for name in self.imposed:
            setattr(self._logic, name, True)
