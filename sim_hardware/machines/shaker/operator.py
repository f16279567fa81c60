"""A lab technician who does what the shaker's prompt asks."""

from sim_hardware.operators.operator import Operator

from .physics import ShakerPhysics

#: One movement of the hands.
_HANDLING_S = 0.4
#: How long an answer may take to show on the screen before it is given again.
_PATIENCE_S = 2.5
#: A mass that has not been taken after so many tries is weighed afresh, from the tare on.
_TRIES = 8


class ShakerOperator(Operator):
    REPEATS = True
    physics: ShakerPhysics
    #: Turned off, it leaves the prompts to somebody else.
    attends = True
    #: A run that names its operator is that person's to confirm. We then only handle the powder.
    _only_helps = False
    _run: int | None = None
    _task = ("", -1)
    _moves_made = 0
    _busy_until = 0.0

    def tend(self, state: str) -> None:
        read = self.screen.read
        run, prompt, fraction = read("Values.run_number"), read("Values.prompt"), read("Values.fraction")
        if not self.attends or None in (run, prompt, fraction):
            return
        if run != self._run:
            self._run = run
            self._tidy_up()
        if (prompt, fraction) != self._task:
            # Reading a new prompt takes a moment, in which the rest of the screen catches up with it.
            self._task, self._moves_made = (prompt, fraction), 0
            self._pause(_HANDLING_S)
        self._only_helps = bool(read("Values.operator"))
        if self.physics.now < self._busy_until:
            return
        if prompt == "weigh" and fraction >= 0:
            self._weigh(fraction)
        elif prompt in ("load", "clamp"):
            self._load()
        elif prompt == "finish":
            self._answer("finish_run", True)

    def _weigh(self, fraction: int) -> None:
        physics = self.physics
        if self.screen.read("Values.tare_due") or (self._moves_made > _TRIES and "balance_tare" in physics.wired):
            physics.empty_balance()
            self._moves_made = 0
            self._answer("tare", True)
        elif not self._moves_made:
            if self._put_on_balance(fraction):
                self._moves_made = 1
                self._pause(_HANDLING_S)
        elif {"balance_mass_g", "balance_stable"} <= physics.wired:
            self._moves_made += not self._only_helps
            self._answer("take_mass", fraction)
        else:
            self._answer("enter_mass_g", round(physics.sensors["balance_mass_g"], 2))

    def _put_on_balance(self, fraction: int) -> bool:
        physics = self.physics
        if fraction == 0:
            least_g, most_g = self.screen.read("Values.least_charge_g"), self.screen.read("Values.most_charge_g")
            if least_g is None or most_g is None:
                return False
            physics.weigh_charge(physics.random.uniform(least_g + 1, most_g - 1))
            return True
        if physics.open_lid():
            physics.clamped = False
            physics.weigh_frame(fraction - 1)
        return physics.lid_open

    def _load(self) -> None:
        """Open and unclamp, pour, clamp, then shut and confirm. If that is not accepted, all of it is done again."""
        physics = self.physics
        stack, charge_g = self.screen.read("Values.stack"), self.screen.read("Values.charge_g")
        is_done = self._only_helps and self._moves_made >= 4
        if is_done or not (stack and charge_g and physics.open_lid()):
            return
        self._pause(_HANDLING_S)
        move, self._moves_made = self._moves_made % 4, self._moves_made + 1
        if move == 0:
            physics.clamped = False
        elif move == 1:
            if physics.sample is None:
                # Somebody else has weighed it.
                physics.weigh_charge(charge_g)
            if physics.sample and not physics.sample.poured:
                physics.pour_charge([float(opening_um) for opening_um in stack.split()])
            physics.empty_balance()
        elif move == 2:
            physics.clamped = True
        else:
            physics.lid_open = False
            self._answer("confirm_clamped", True)

    def _tidy_up(self) -> None:
        physics = self.physics
        physics.clear_away()
        if physics.lid_open:
            physics.clamped, physics.lid_open = True, False

    def _answer(self, action: str, value: bool | int | float) -> None:
        if not self._only_helps:
            self.screen.write(f"Actions.{action}", value)
            self._pause(_PATIENCE_S)

    def _pause(self, seconds: float) -> None:
        self._busy_until = self.physics.now + seconds - 1e-6
