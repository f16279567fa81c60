"""What the filler does in each state, and what it never does."""

from controller.core import Recipe, Refused, Sequence, Setup, State, Timer, interlock, readout
from controller.core.parts.pi import PI
from controller.core.parts.valve import TwoCoilValve

from .display import DISPLAY
from .steps import CHECK, CYCLE_STEPS, EMPTY, GOOD, NONE, NOZZLE, Cap, Cycle, Fill, Index, Stations


class Filler(Stations):
    CHART = ("wheel_run", "nozzle_valve", "pour", "capper_valve", "gate_accept", "level", "pump")
    DISPLAY = DISPLAY

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.cycle = Sequence(self, CYCLE_STEPS)
        self.inlet = TwoCoilValve(self.clock, self.io.inlet, "inlet", stuck=self.alarms.stuck)
        self.level_loop, self.level_wrong, self.turning = PI(self.clock), Timer(self.clock), False

    def sense(self) -> None:
        for cylinder in (self.nozzle, self.capper):
            cylinder.sense(has_air=self.io.safety_ok.on)
        if self.turning and self.at_station():
            if self.bottles[CHECK] is not NONE:
                self.gate.count()
            self.bottles.shift(EMPTY if self.io.bottle.on else NONE)
        self.turning = self.between_stations() or (self.turning and not self.at_station())

    def supervise(self) -> None:
        io, level = self.io, self.parameters.level_percent
        self.wheel.supervise()
        for part in (self.nozzle, self.capper, self.gate, self.inlet):
            part.supervise(timeout_s=1)
        # The two cams always differ, and a turning wheel shows each eye a gap between bottles.
        no_gap = self.between_stations() and self.wheel.is_running and (io.bottle.on or io.level_ok.on)
        self.alarms.sensor.when(io.at_station.on == io.between.on or no_gap, on_s=0.2)
        is_off = io.level.below(level - 10) or io.level.above(80) or (io.tank_high.on and io.pump.demand > 50)
        if self.level_wrong.held(is_off and self.state is State.EXECUTE, 3):
            self.alarms.level.trip()
        self.starved = io.queued.off

    def enter(self, state: State) -> None:
        if state is State.ABORTING:
            self.cycle.begin(Cycle.READY)
            self.bottles.mark_uncertain()

    def run_up(self) -> bool:
        self.work(supplied=True)
        return self.io.level.above(self.parameters.level_percent - 1)

    def produce(self) -> bool:
        self.work(supplied=True)
        return False

    def halt(self) -> bool:
        """The cycle is finished, which saves its bottles."""
        return self.work(supplied=self.cycle.state is not Cycle.READY) and self.inlet.is_closed

    def run_out(self) -> bool:
        return self.work(supplied=not self.is_empty()) and self.is_empty()

    def work(self, supplied: bool) -> bool:
        """Run the steps, and set every output from them. Returns whether the cycle is at rest."""
        io, cycle, tuning = self.io, self.cycle, self.parameters
        self.gate.set_for(self.holds(CHECK, GOOD))
        cycle.run()
        self.wheel.drive(cycle.is_in(Index.LEAVE, Index.ARRIVE))
        io.infeed.set(self.state is State.EXECUTE)
        self.nozzle.drive(out=cycle.is_in(Fill.LOWER, Fill.POUR, Fill.DRIP))
        io.pour.set(cycle.is_in(Fill.POUR))
        self.capper.drive(out=cycle.is_in(Cap.LOWER, Cap.PRESS))
        self.inlet.drive(open=supplied)
        error, top = tuning.level_percent - io.level.value, 100 if supplied and self.inlet.is_open else 0
        io.pump.set(self.level_loop.step(error, kp=tuning.level_kp, ki=tuning.level_ki_per_s, low=0, high=top))
        return cycle.state is Cycle.READY

    def check_recipe(self, recipe: Recipe) -> None:
        if any(bottle is not NONE for bottle in self.bottles):
            raise Refused("There are bottles in the wheel: run them out with Complete")

    def ideal_per_min(self) -> float:
        return 60 / (self.recipe.pour_s + 1.9)

    @interlock("The stations come down only onto a wheel that stands in position", "nozzle_valve", "capper_valve")
    def wheel_in_position(self) -> bool:
        return self.at_station() and self.wheel.is_stopped

    @interlock("The wheel turns only with the nozzle and the capper up", "wheel_run")
    def stations_up(self) -> bool:
        return self.nozzle.is_home and self.capper.is_home

    @interlock("The nozzle opens only inside an empty bottle", "pour")
    def nozzle_in_bottle(self) -> bool:
        return self.nozzle.is_out and self.is_due(NOZZLE)

    @interlock("The pump runs only with the inlet open, and room in the tank", "pump")
    def may_pump(self) -> bool:
        return self.inlet.is_open and self.io.tank_high.off

    @readout("One letter a pocket: . none, e empty, f filled, c capped, g good, ? uncertain")
    def pockets(self) -> str:
        return "".join("?" if self.bottles.is_uncertain(n) else bottle.value for n, bottle in enumerate(self.bottles))
