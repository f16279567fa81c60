"""A press with no sensor for its product, whose physics joins no neighbour. It makes one product a stroke."""

from pydantic import Field

from controller import core
from sim_hardware.physics.model import Physics


class Signals(core.MachineSignals):
    ram = core.DigitalOutput("The ram moves")
    air = core.AnalogInput("Air", "bar", (0, 10), optional="nothing", vital=False)
    ready = core.DigitalInput("The neighbour is ready", optional="it does not wait")
    watched = core.DigitalInput("Only watched", optional="nothing", vital=False)
    pace = core.AnalogInput("The neighbour's pace", "1/min", (0, 1000), optional="nothing", vital=False)
    made = core.CounterInput("The neighbour's count", optional="nothing")


class Parameters(core.Parameters):
    stroke_s: float = Field(0.5, ge=0.1, le=10, description="One stroke")
    needs_ready: bool = Field(False, description="It does not run up until its neighbour is ready")
    is_broken: bool = Field(False, description="Its hooks raise")


class Press(core.Logic):
    io: Signals
    parameters: Parameters

    def __init__(self, setup):
        super().__init__(setup)
        self.stroke = core.Timer(self.clock)

    def run_up(self):
        return self.io.ready.on or not self.parameters.needs_ready

    def produce(self):
        self.io.ram.set(True)
        if self.stroke.held(True, self.parameters.stroke_s):
            self.stroke.reset()
            self.counts.good += 1
        return False

    def halt(self):
        self.io.ram.set(False)
        return True

    run_out = halt

    def ideal_per_min(self):
        return 60 / self.parameters.stroke_s

    def check_start(self):
        assert not self.parameters.is_broken

    @core.readout("Strokes in a second")
    def rate(self) -> float:
        return 1 / (self.parameters.stroke_s * (not self.parameters.is_broken))


class PressPhysics(Physics):
    ACTUATORS = {"ram": "ram"}  # noqa: RUF012

    def advance(self, dt):
        self.sensors |= {"air": 6.0, "ready": True}
