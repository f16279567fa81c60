"""Runs a machine's last half minute through its present program and an edited one, and notes where they part.

The recorded inputs answer the present program's outputs. So once the two have parted, all that the edited one did next
would be an artefact, such as a timeout for a stroke that was never made. It is given the present one's state afresh.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from controller.commissioning.checked_change import Checked, Difference
from controller.core.orders import Refused
from controller.core.signals import Kind, Output
from controller.core.unit import Unit
from controller.plant import Machine
from controller.plant.modules import Modules
from controller.recorder.files import Frame, Header
from controller.recorder.replay import Replay
from controller.recorder.snapshot import Snapshots, Unrestorable
from controller.runtime.succession import MustBeginAfresh, Succession, begin_afresh, hand_over

Loaded = tuple[Machine, Modules]

#: After they have parted, and while the state does not fit, the edited program tries to take over this often.
_TRY_AGAIN_S = 0.5


class FailsInReplay(Exception):
    """The edited program has raised an exception, which is the cause of this one."""


def compare(
    recordings: Sequence[Sequence[str]], old: Loaded, new: Loaded, interlocks: Sequence[str], found: Checked
) -> None:
    """Each recording is its lines. Raises `FailsInReplay`."""
    parsed = [(Header.model_validate_json(lines[0]), lines[1:]) for lines in recordings]
    ends_s = Frame.model_validate_json(parsed[-1][1][-1]).t if parsed else 0.0
    for header, lines in parsed:
        with old[1].installed():
            replay = Replay(header, [*map(Frame.model_validate_json, lines)], old[0].logic, old[0].setup)
        if (running := replay.snapshots) is None:
            continue
        with new[1].installed():

            def built(replay: Replay = replay) -> Snapshots:
                return replay.built(new[0].logic, new[0].setup)

            _play(replay, running, built, ends_s, found)
            try:
                found.refusal, found.losses = "", _take_over(running, built, interlocks)[1].losses
            except (Refused, Unrestorable) as refusal:
                found.refusal = str(refusal)


def _take_over(old: Snapshots, built: Callable[[], Snapshots], interlocks: Sequence[str]) -> tuple[Unit, Succession]:
    try:
        return (new := built()).unit, hand_over(old, new, interlocks)
    except MustBeginAfresh as why:
        return (unit := built().unit), begin_afresh(old.unit, unit, str(why))


def _play(replay: Replay, old: Snapshots, built: Callable[[], Snapshots], ends_s: float, found: Checked) -> None:
    unit, tried_at, has_begun, differing = None, -_TRY_AGAIN_S, False, set[str]()
    for frame in replay.scans():
        if unit is None and frame.t >= tried_at + _TRY_AGAIN_S:
            unit, tried_at, differing = _with_all_of_the_state(old, built), frame.t, set()
        replay.step(old.unit, frame)
        has_begun |= unit is not None
        found.replayed_s += old.unit.logic.clock.dt * has_begun
        if unit is None:
            continue
        replay.step(unit, frame)
        if unit.boundary.failures and not old.unit.boundary.failures:
            raise FailsInReplay from next(iter(unit.boundary.failures.values()))
        before, differing, has_parted = differing, set(), False
        for name, running, new in (pair for pair in _pairs(old.unit, unit) if pair[1] != pair[2]):
            first = found.differences.setdefault(name, Difference(name, round(ends_s - frame.t, 2), running, new))
            first.times += name not in before
            differing.add(name)
            # A control loop that is tuned otherwise differs all the time, and must not hide what else does.
            has_parted |= not isinstance(running, float)
        if has_parted:
            unit, tried_at = None, frame.t


def _with_all_of_the_state(old: Snapshots, built: Callable[[], Snapshots]) -> Unit | None:
    try:
        hand_over(old, new := built(), ())
    except (Refused, Unrestorable):
        return None
    return new.unit


def _pairs(old: Unit, new: Unit) -> Iterator[tuple[str, Any, Any]]:
    was, now = old.logic, new.logic
    for signal in was.io:
        if isinstance(signal, Output) and signal.wired:
            values = signal.value, now.io.by_name[signal.name].value
            yield signal.name, *(map(bool, values) if signal.kind is Kind.DIGITAL else map(float, values))  # type: ignore[misc]
    yield "state", was.state.title, now.state.title
    yield "good count", was.counts.good, now.counts.good
    yield "defective count", was.counts.defective, now.counts.defective
    before, after = ({alarm.name for alarm in each.alarms.active} for each in (was, now))
    yield from ((f"alarm {name}", name in before, name in after) for name in sorted(before ^ after))
