"""The two-coil valve, the motor and the reject gate, with their sensors set by hand."""

import pytest

from controller.core import Clock, Counts, MachineAlarms
from controller.core.parts.motor import Motor, MotorSignals
from controller.core.parts.reject_gate import RejectGate, RejectGateSignals
from controller.core.parts.valve import TwoCoilValve, TwoCoilValveSignals
from controller.core.signals import Output, Quality


class Stand:
    def __init__(self, io, **inputs):
        self.io, self.clock = io, Clock(dt=0.01)
        self.alarm = MachineAlarms(self.clock, []).halt_timeout
        self.show(**inputs)

    def show(self, **inputs):
        for name, value in inputs.items():
            self.io.by_name[name].update(value)

    def run(self, seconds, each_scan):
        """Returns the alarm's detail."""
        for _ in range(round(seconds * 100)):
            each_scan()
            for output in self.io:
                if isinstance(output, Output):
                    output.value = output.demand
        return self.alarm.detail


class ValveStand(Stand):
    def __init__(self, pulsed=False):
        super().__init__(TwoCoilValveSignals(), opened=False, closed=True)
        self.valve = TwoCoilValve(self.clock, self.io, "inlet", stuck=self.alarm, pulsed=pulsed)

    def drive(self, open, seconds):
        def scan():
            assert not (self.io.open.on and self.io.close.on)
            self.valve.supervise(timeout_s=1)
            if open is None:
                self.io.open.demand = self.io.close.demand = False
            else:
                self.valve.drive(open)

        return self.run(seconds, scan)


@pytest.mark.parametrize("pulsed", [False, True])
def test_a_valve_opens_and_closes_with_one_coil_at_a_time(pulsed):
    stand = ValveStand(pulsed)
    for open in (True, False, True):
        stand.drive(open, 0.5)
        assert (stand.valve.is_open, stand.valve.is_closed) == (False, False)
        stand.show(opened=open, closed=not open)
        assert stand.drive(open, 2) == ""
        assert (stand.valve.is_open, stand.valve.is_closed) == (open, not open)
        assert (stand.io.open.on or stand.io.close.on) is not pulsed


def test_a_valve_that_does_not_open_is_named_after_its_time():
    stand = ValveStand()
    assert (stand.drive(True, 0.95), stand.drive(True, 0.1)) == ("", "inlet is not open")


def test_a_valve_that_leaves_its_end_without_power_is_named_at_once():
    stand = ValveStand()
    stand.drive(False, 0.1)
    stand.drive(None, 1)
    stand.show(closed=False)
    assert stand.drive(None, 0.15) == "inlet is not closed"


def test_a_valve_that_loses_its_power_half_way_is_no_fault():
    stand = ValveStand()
    stand.drive(True, 0.2)
    stand.show(closed=False)
    assert (stand.drive(None, 3), stand.valve.is_open, stand.valve.is_closed) == ("", False, False)


def test_a_valve_that_shows_both_ends_is_at_neither():
    stand = ValveStand()
    stand.show(opened=True)
    assert (stand.valve.is_open, stand.valve.is_closed) == (False, False)
    assert stand.drive(None, 0.15) == "inlet shows open and closed at once"


def test_a_valve_whose_coils_are_both_forced_on_is_named():
    stand = ValveStand()
    stand.io.open.demand = stand.io.close.demand = True
    assert stand.run(0.02, lambda: stand.valve.supervise(1)) == "inlet has both coils energised"


@pytest.mark.parametrize(
    ("story", "detail"),
    [
        ([(True, False, 0.9), (True, True, 3), (False, True, 0.9), (False, False, 3)], ""),
        ([(True, False, 1.1)], "belt does not start"),
        ([(True, True, 1), (True, False, 0.15)], "belt has stopped"),
        ([(True, True, 1), (True, False, 0.05), (True, True, 1)], ""),
        ([(True, True, 1), (False, True, 1.1)], "belt does not stop"),
        ([(False, False, 1), (False, True, 0.15)], "belt runs unasked"),
    ],
)
def test_a_motors_feedback_must_follow_its_command(story, detail):
    stand = Stand(MotorSignals(), running=False)
    motor = Motor(stand.clock, stand.io, "belt", fault=stand.alarm)
    for run, running, seconds in story:
        motor.drive(run)
        stand.run(0.01, motor.supervise)
        stand.show(running=running)
        stand.run(seconds, motor.supervise)
    assert stand.alarm.detail == detail


def test_an_overload_is_named_as_one_and_a_stale_feedback_shows_neither_state():
    stand = Stand(MotorSignals(), running=False, tripped=True)
    motor = Motor(stand.clock, stand.io, "belt", fault=stand.alarm)
    assert stand.run(0.01, motor.supervise) == "belt is overloaded"
    stand.io.running.invalidate(Quality.STALE)
    assert (motor.is_running, motor.is_stopped) == (False, False)


def test_a_product_is_good_only_through_a_gate_that_is_seen_at_accept():
    stand, counts = Stand(RejectGateSignals(), accepting=False, rejecting=True), Counts()
    gate = RejectGate(stand.clock, stand.io, counts, stuck=stand.alarm)
    assert gate.is_set
    gate.set_for(good=True)
    assert not gate.is_set
    assert stand.run(0.45, lambda: gate.supervise(0.5)) == ""
    gate.count()
    stand.show(accepting=True, rejecting=False)
    gate.count()
    assert (gate.is_set, counts) == (True, Counts(good=1, defective=1))
    gate.set_for(good=False)
    assert stand.run(0.55, lambda: gate.supervise(0.5)) == "it is not at reject"
