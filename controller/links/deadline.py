"""A timeout for exchanges that follow one another, which seldom needs a new timer."""

import asyncio
from collections.abc import Callable


class Deadline:
    """Its timer is left running when a reply comes. So `on_passed` must do nothing while nothing is awaited."""

    def __init__(self, on_passed: Callable[[], None]) -> None:
        self._on_passed = on_passed
        self._at = self._timer_at = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def set(self, at: float) -> None:
        self._at = at
        if self._timer is None or self._timer_at > at:
            self.cancel()
            self._timer, self._timer_at = asyncio.get_running_loop().call_at(at, self._expire), at

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _expire(self) -> None:
        self._timer = None
        if self._at > self._timer_at:
            self.set(self._at)
        else:
            self._on_passed()
