"""What a line does in each PackML state, and with an order."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from controller.core import HALTING, RUNNING_UP, STILL, Invalid, Logic, Refused, Setup, State, action, readout
from controller.core.packml import Command
from controller.core.recipes import RecipeBook
from controller.line.buffer import Buffer
from controller.line.declarations import LineAlarms, LineParameters, LineSetup
from controller.line.losses import Losses
from controller.line.member import Member, Standing
from controller.line.recipes import Recipes
from controller.line.start_up import StartFailed, StartUp, hindrance_of

LARGEST_ORDER = 1_000_000_000
_PASSED_ON = {State.STOPPING: Command.STOP, State.ABORTING: Command.ABORT, State.HOLDING: Command.HOLD}
_TOWARDS_IDLE = {State.ABORTED: Command.CLEAR, State.STOPPED: Command.RESET, State.COMPLETE: Command.RESET}
_PASSING = frozenset({State.ABORTING, State.CLEARING, State.STOPPING, State.RESETTING})
_PRODUCING = frozenset({State.EXECUTE, State.COMPLETING})
_SUSPENDED = frozenset({State.SUSPENDING, State.SUSPENDED})


class Line(Logic):
    parameters: LineParameters
    alarms: LineAlarms

    CHART = ("products_in_line", "charged_machine")
    CHART_S = 120

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert isinstance(setup, LineSetup)
        self.layout = setup.layout
        # It has no safety circuit of its own. Each machine watches its own.
        self.io.safety_ok.update(True)
        self.members: Sequence[Member] = ()
        self.buffers: list[Buffer] = []
        self.ordered = self.made_for_order = 0
        #: The machine that the line is losing time by, if it is.
        self.charged_to = ""
        self._entered = State.CLEARING
        self._start_up: StartUp | None = None
        self._awaited = self._failed = ""
        #: Each Clear and Reset that has been given in this state.
        self._given: set[tuple[str, Command]] = set()

    def join(self, members: Sequence[Member], book: RecipeBook) -> None:
        """`book` is the line's own."""
        self.members, self.recipes, self._losses, self._book = members, Recipes(members), Losses(members), book
        self.buffers = [Buffer(*pair, size) for pair, size in zip(pairwise(members), self.layout.buffers, strict=True)]

    # Every scan

    def sense(self) -> None:
        counted = [member.look() for member in self.members]
        for buffer, ((entered, _), left) in zip(self.buffers, pairwise(counted), strict=True):
            buffer.follow(entered, sum(left), self.clock.now, self.parameters.transit_s)
        self.counts.good += counted[-1][0]
        self.counts.defective += sum(defective for _, defective in counted)
        self.made_for_order += counted[-1][0] if self.ordered else 0

    def supervise(self) -> None:
        is_producing, has_enough = self.state in _PRODUCING, self._has_enough()
        self._keep_waiting(has_enough)
        self._losses.follow(has_enough)
        self.charged_to = self._losses.culprit if is_producing else self._failed * self.alarms.start_failed.active
        halted = [
            member.name for member in self.members if is_producing and member.is_halted and self._has_work(member)
        ]
        self.alarms.machine_halted.when(bool(halted), on_s=0.1, detail=", ".join(halted))
        if not any(member.is_answering for member in self.members):
            self._watch_recipes()

    def _has_enough(self) -> bool:
        """Whether the first machine is to wait, because all that is wanted has come from it."""
        if self.members[0].state is State.COMPLETING:
            return False
        if self.state is State.COMPLETING:
            return True
        left = self.ordered - self.made_for_order
        return bool(self.ordered) and sum(buffer.on_their_way for buffer in self.buffers) >= left

    def _keep_waiting(self, has_enough: bool) -> None:
        """A machine that is run by hand, while the line is at rest, is left to its own sensors."""
        gets_none = False
        for member, outfeed in zip(self.members, [*self.buffers, None], strict=True):
            is_done = has_enough and member is self.members[0]
            is_blocked = is_done or self.state in _SUSPENDED or bool(outfeed and outfeed.blocks)
            waits = ["starved"] * gets_none + ["blocked"] * is_blocked
            member.keep_waiting("" if self.state in STILL else " ".join(waits))
            delivers_none = is_done or member.standing in (Standing.STILL, Standing.STARVED)
            gets_none = bool(delivers_none and outfeed and not (outfeed.is_sensed or outfeed.count))

    def _watch_recipes(self) -> None:
        """It follows its machines if they are all changed over one by one."""
        if odd := self.recipes.not_on(self.recipe_name):
            name, common = odd[0].unit.logic.recipe_name, self.recipes.common()
            if name in self._book.by_name and not self.recipes.not_on(name):
                self.recipe_name, odd = name, []
            elif self.recipe_name not in common:
                odd = []
        self.alarms.recipes_differ.when(bool(odd), detail=", ".join(member.name for member in odd))

    # By state

    def enter(self, state: State) -> None:
        before, self._entered, self._start_up, self._awaited = self._entered, state, None, ""
        if state in _PASSED_ON:
            self.pass_on(_PASSED_ON[state])
        elif state in RUNNING_UP:
            self._start_up = StartUp(self.members, self.clock)
        elif state is State.COMPLETING and before is State.HELD:
            self._start_up = StartUp(self.members[1:], self.clock)
        if state is State.STARTING and self.made_for_order >= self.ordered:
            self.made_for_order = 0
        self._given.clear()

    def pass_on(self, command: Command) -> None:
        for member in self.members:
            member.halt(command)

    def run_up(self) -> bool:
        try:
            return self._start_up is not None and self._start_up.run(self.parameters.start_wait_s)
        except StartFailed as failure:
            self._start_up, self._failed = None, failure.machine
            self.alarms.start_failed.trip(str(failure))
            return False

    def produce(self) -> bool:
        return 0 < self.ordered <= self.made_for_order

    def halt(self) -> bool:
        is_suspending = self.state is State.SUSPENDING
        moving = HALTING | ({State.EXECUTE, *RUNNING_UP} if is_suspending else set())
        return self._none_of([member for member in self.members if member.is_answering or member.state in moving])

    def run_out(self) -> bool:
        if self._start_up:
            if not self.run_up():
                return False
            self._start_up = None
            if (first := self.members[0]).state is State.HELD:
                first.give(Command.COMPLETE)
        for member, infeed in zip(self.members, [None, *self.buffers], strict=True):
            if infeed and member.state is State.COMPLETE and member.given is Command.COMPLETE:
                infeed.count = 0
            if member.is_answering or not member.is_halted or self._has_work(member):
                is_due = not (member.is_answering or member.is_halted) and (infeed is None or infeed.is_drained)
                if (
                    is_due
                    and member.unit.progress.packml.allows(Command.COMPLETE)
                    and not member.hindrance(Command.COMPLETE)
                ):
                    member.give(Command.COMPLETE)
                return self._none_of([member])
        return True

    def _has_work(self, member: Member) -> bool:
        if self.state is not State.COMPLETING:
            return True
        if place := self.members.index(member):
            return bool(self.buffers[place - 1].count)
        return member.state is not State.COMPLETE and bool(member.products_inside())

    def clear(self) -> bool:
        return self._bring_towards_idle({State.ABORTED: Command.CLEAR})

    def reset(self) -> bool:
        """A machine that has aborted by itself is cleared too, since the line takes no Clear unless it is Aborted."""
        return self._bring_towards_idle(_TOWARDS_IDLE)

    def _bring_towards_idle(self, commands: Mapping[State, Command]) -> bool:
        """No command is given twice. A machine that falls back is named when the line's Start is refused."""
        for member in self.members:
            if (
                not member.is_answering
                and (command := commands.get(member.state))
                and (member.name, command) not in self._given
            ):
                self._given.add((member.name, command))
                member.give(command)
        return self._none_of([member for member in self.members if member.is_answering or member.state in _PASSING])

    def _none_of(self, awaited: Sequence[Member]) -> bool:
        self._awaited = ", ".join(member.name for member in awaited)
        return not awaited

    # Questions from outside

    def check_start(self) -> None:
        for member in self.members:
            if why := hindrance_of(member):
                raise Refused(f"{member.name} cannot: {why}")

    def change_over(self, name: str) -> None:
        """All of its machines, or none."""
        if self.state not in STILL:
            raise Refused(f"The recipe changes only when the machine has stopped, not in {self.state.title}")
        if name != self.recipe_name or name in self.recipes.common():
            self.recipes.check(name)
            if self.recipes.not_on(name) and any(buffer.level() for buffer in self.buffers):
                raise Refused("There is product in the line: run it out with Complete")
            self.recipes.select(name)

    def ideal_per_min(self) -> float:
        return min(filter(None, (member.unit.ideal_per_min() for member in self.members)), default=0.0)

    def doing(self) -> tuple[str, str]:
        return "", self._start_up.waits_for if self._start_up else self._awaited

    def retained(self) -> dict[str, Any]:
        buffers = {_name_of(buffer): [buffer.count, buffer.is_sensed] for buffer in self.buffers}
        return {"format": 1, "ordered": self.ordered, "made_for_order": self.made_for_order, "buffers": buffers}

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.ordered, self.made_for_order = retained.get("ordered", 0), retained.get("made_for_order", 0)
        for buffer in self.buffers:
            buffer.count, buffer.is_sensed = retained.get("buffers", {}).get(_name_of(buffer), (0, False))

    @action("Make this many good products, and then complete. 0 runs without end")
    def order(self, good: int) -> None:
        if not 0 <= good <= LARGEST_ORDER:
            raise Invalid(f"An order is for 0 to {LARGEST_ORDER} products, not {good}")
        self._check_still()
        self.ordered, self.made_for_order = good, 0

    @action("The buffers have been emptied by hand")
    def buffers_emptied(self) -> None:
        self._check_still()
        for buffer in self.buffers:
            buffer.emptied()
            buffer.is_sensed = False

    def _check_still(self) -> None:
        if self.state not in STILL:
            raise Refused(f"This needs a line that has stopped, not one in {self.state.title}")

    @readout("Good products that the order is for. 0 if there is none")
    def order_size(self) -> int:
        return self.ordered

    @readout("Good products made for the order")
    def order_made(self) -> int:
        return int(self.made_for_order)

    @readout("Products between the first machine's outfeed and the last one's")
    def products_in_line(self) -> int:
        return int(sum(buffer.count for buffer in self.buffers))

    @readout("The machine that the line is losing time by now")
    def charged_machine(self) -> str:
        return self.charged_to


def _name_of(buffer: Buffer) -> str:
    return f"{buffer.upstream.name} {buffer.downstream.name}"
