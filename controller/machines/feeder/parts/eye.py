"""A photo-eye, without the pulses that are too short to be a bottle."""

from controller.core import Delayed, DigitalInput

from ..parameters import FeederContext


class Eye:
    def __init__(self, context: FeederContext, signal: DigitalInput) -> None:
        self._context = context
        self._signal = signal
        self._steady = Delayed(context.clock)
        #: None until it has been read, or restored.
        self.covered: bool | None = None

    def bottle_came(self) -> bool:
        """Call on every scan. A lost link is no edge: a bottle that stood in the eye before it is not counted again."""
        if not self._signal.good:
            return False
        was = self._steady.on = self._signal.on if self.covered is None else self.covered
        filter_s = self._context.parameters.eye_filter_s
        self.covered = self._steady.follow(self._signal.on, filter_s, filter_s)
        return self.covered and not was
