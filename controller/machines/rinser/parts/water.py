"""The rinse water: the flow loop, and the checks that flow, pressure and valve make on each other."""

import math

from controller.core import AnalogInput, Clock, Timer
from controller.core.parts.pi import PI

from ..alarms import RinserAlarms
from ..parameters import RinserContext, RinserParameters
from ..signals import RinserSignals
from .readings import Readings

_LIVE_NOZZLES = 4
_FILTER_S = 0.1
#: The valve is driven past its mark, which cuts its lag to about that of the carousel.
_VALVE_BOOST = 5
#: Keeps the meter's noise from working the valve.
_VALVE_DEADBAND_PERCENT = 0.3
#: Below this the flow is too small to compare with the valve's opening.
_JUDGED_L_MIN = 3.0
#: One clogged nozzle of four raises the pressure by 78 %, and two by 300 %.
_MISMATCH, _MOST_OF_A_CLOG = 0.3, 2.6
_MODEL_ERROR_L_MIN = 0.8
_SHUTOFF_S = 0.4
_SENSOR_FAULT_S, _NO_FLOW_S = 0.3, 0.6
#: The two readings of the flow are compared over this long, and warned of when they are further apart than that.
_COMPARED_S, _APART = 3.0, 0.08
#: Nozzles pass at most this much less than they should, and it takes this long to forget that they did.
_NARROWEST, _REMEMBERED_S = 0.06, 600.0


def _sprayed_l_min(kpa: float, parameters: RinserParameters) -> float:
    """What four clean nozzles pass at this pressure."""
    return 10 * math.sqrt(max(kpa, 0) / parameters.clean_nozzles_kpa)


class Flicker:
    """The last bit of a live reading never stands still for long."""

    def __init__(self, clock: Clock) -> None:
        self._last = 0.0
        self._same = Timer(clock)

    def stopped(self, signal: AnalogInput, watching: bool, seconds: float) -> bool:
        same, self._last = signal.value == self._last, signal.value
        return self._same.held(same and watching and seconds > 0, seconds)


class Water:
    """Three things tell the flow: the meter, the nozzle pressure, and a model of the pump and the valve."""

    def __init__(self, context: RinserContext, io: RinserSignals, alarms: RinserAlarms) -> None:
        self._context = context
        self._clock = clock = context.clock
        self._io = io
        self._alarms = alarms
        self.readings = readings = Readings(clock)
        #: How much more the valve passes than its feed-forward says, as a share.
        self._trim = PI(readings)
        self._opening = 0.0
        self.setpoint_l_min = 0.0
        self.primed = False
        self._pumping = Timer(clock)
        self._open = Timer(readings)
        #: What each live nozzle gave in the last scan, by the meter and by the pressure.
        self.metered_ml = self.sprayed_ml = 0.0
        self._last_metered = self._last_sprayed = 0.0
        # These four pass through the same filter, so that they can be compared while the flow changes.
        self.flow_l_min = self._expected_l_min = self._kpa = self._clean_kpa = 0.0
        self._mismatch = self._meter_to_blame = self._short = False
        self.looks_clogged = False
        #: What the pressure makes of the flow, as a share of what the meter does. Wider nozzles make it less.
        self.sprayed_share = 1.0
        self._compared_s = 0.0
        #: Narrow nozzles make the pressure promise this much more water than they give. That must not go unseen once
        #: the meter begins to read high.
        self._overstated = 1.0
        self._meter_flicker, self._pressure_flicker = Flicker(readings), Flicker(readings)
        self._meter_wrong, self._pressure_wrong, self._starving = Timer(readings), Timer(readings), Timer(readings)

    def sense(self) -> None:
        io, readings, parameters = self._io, self.readings, self._context.parameters
        readings.follow(max(io.flow_l_min.age_s, io.nozzle_kpa.age_s))
        lag = -math.expm1(-self._clock.dt / parameters.valve_lag_s)
        self._opening += (io.valve_percent.value / 100 - self._opening) * lag
        self.primed = self._pumping.held(io.pump.on, parameters.pump_start_s)
        flowing = self.primed and io.shutoff_valve.on
        # The valves may not have heard their orders either, so after a break they get their time again.
        self._open.held(flowing and not readings.broken, 0)
        if not (dt := readings.dt):
            self.metered_ml = self.sprayed_ml = 0.0
            return
        flow = io.flow_l_min.value if io.flow_l_min.good else 0.0
        kpa = io.nozzle_kpa.value if io.nozzle_kpa.good else 0.0
        sprayed = _sprayed_l_min(kpa, parameters) / self._overstated
        # Noise must not add up to a dose while the water is shut off.
        to_ml = dt * 1000 / 60 / _LIVE_NOZZLES / 2 if flowing else 0.0
        self.metered_ml, self._last_metered = (flow + self._last_metered) * to_ml, flow
        self.sprayed_ml, self._last_sprayed = (sprayed + self._last_sprayed) * to_ml, sprayed

        gain = -math.expm1(-dt / _FILTER_S)
        self.flow_l_min += (flow - self.flow_l_min) * gain
        self._expected_l_min += ((self._modelled_l_min() if flowing else 0.0) - self._expected_l_min) * gain
        self._kpa += (kpa - self._kpa) * gain
        self._clean_kpa += (parameters.clean_nozzles_kpa * (flow / 10) ** 2 - self._clean_kpa) * gain
        self._compare(noise_kpa=5 * parameters.nozzle_noise_kpa * math.sqrt(gain / (2 - gain)))
        if self.judged and self.sound and self._clean_kpa > 0:
            self._compared_s = min(self._compared_s + dt, _COMPARED_S + dt)
            share = math.sqrt(max(self._kpa, 0) / self._clean_kpa)
            self.sprayed_share += (max(share, 1 - _MISMATCH) - self.sprayed_share) * dt / self._compared_s
            if self._compared_s > _COMPARED_S:
                # With the readings further apart than any nozzles explain, the narrowest are assumed.
                seen = self.sprayed_share if abs(self.sprayed_share - 1) < _NARROWEST else 1 + _NARROWEST
                self._overstated = max(seen, self._overstated - (self._overstated - 1) * dt / _REMEMBERED_S)

    @property
    def credited_share(self) -> float:
        """The dose by the pressure, as a share of that by the meter."""
        return self.sprayed_share / self._overstated

    def _compare(self, noise_kpa: float) -> None:
        flow, expected, clean = self.flow_l_min, self._expected_l_min, self._clean_kpa
        self._mismatch = abs(self._kpa - clean) > max(_MISMATCH * clean, noise_kpa)
        self._short = self._open.elapsed_s > _SHUTOFF_S and flow < 0.75 * expected - _MODEL_ERROR_L_MIN
        # When the two readings disagree, the one that is further from the model is to blame.
        self._meter_to_blame = self._mismatch and abs(flow - expected) > max(
            abs(_sprayed_l_min(self._kpa, self._context.parameters) - expected), _MODEL_ERROR_L_MIN
        )
        self.looks_clogged = (
            self._mismatch and not self._meter_to_blame and clean < self._kpa < _MOST_OF_A_CLOG * clean + noise_kpa
        )

    def supervise(self) -> None:
        io, alarms, parameters = self._io, self._alarms, self._context.parameters
        alarms.tank_empty.when(io.tank_low.on, off_s=1)
        alarms.readings_apart.when(abs(self.sprayed_share - 1) > _APART, on_s=3, off_s=3)
        if not self.readings.dt:
            return
        watching = self.judged and self.flow_l_min > 1
        if self._meter_flicker.stopped(io.flow_l_min, watching, parameters.frozen_s):
            alarms.flow_meter_fault.trip("it stands still")
        if self._pressure_flicker.stopped(io.nozzle_kpa, watching, parameters.frozen_s):
            alarms.nozzle_pressure_fault.trip("it stands still")
        if self._meter_wrong.held(self._meter_to_blame, _SENSOR_FAULT_S):
            alarms.flow_meter_fault.trip(f"{self.flow_l_min:.1f} L/min, not {self._expected_l_min:.1f}")
        unexplained = self._mismatch and not (self._meter_to_blame or self.looks_clogged)
        if self._pressure_wrong.held(unexplained, _SENSOR_FAULT_S):
            alarms.nozzle_pressure_fault.trip(f"{self._kpa:.1f} kPa, not {self._clean_kpa:.1f}")
        if self._starving.held(self._short and not self._mismatch, _NO_FLOW_S):
            alarms.pump_failed.trip(f"{self.flow_l_min:.1f} L/min, not {self._expected_l_min:.1f}")

    @property
    def judged(self) -> bool:
        """Enough water has been asked for, and for long enough, to compare the readings."""
        return self._open.elapsed_s > _SHUTOFF_S and self._expected_l_min > _JUDGED_L_MIN

    @property
    def sound(self) -> bool:
        return not (self._mismatch or self._short or self.readings.broken)

    @property
    def proved(self) -> bool:
        on_target = abs(self.flow_l_min - self.setpoint_l_min) < 0.02 * self.setpoint_l_min
        return self._open.elapsed_s > 1 and on_target and (self.sound or self.looks_clogged)

    def supply(self, l_min: float, spray: bool) -> None:
        """Run the pump and set the valve for this flow. The water comes only with `spray`."""
        io, parameters = self._io, self._context.parameters
        self.setpoint_l_min = l_min if spray else 0.0
        self._trim.step(
            self.flow_l_min / self._expected_l_min - 1 if self.judged else 0.0,
            kp=0,
            ki=parameters.flow_integral_per_s,
            low=-0.3,
            high=0.3,
            integrate=self.sound or self.looks_clogged,
        )
        head_m = parameters.pump_head_m * max(1 - l_min / parameters.pump_runout_l_min, 0.01)
        mark = l_min / (self._valve_l_min() * math.sqrt(head_m))
        # In a long scan the full boost would carry the valve past its mark.
        boost = min(_VALVE_BOOST, max(0.6 * parameters.valve_lag_s / max(self._clock.dt, 0.001), 1))
        percent = 100 * (self._opening + boost * (mark - self._opening))
        if not percent or abs(percent - io.valve_percent.demand) > _VALVE_DEADBAND_PERCENT:
            io.valve_percent.set(percent)
        io.pump.set(True)
        io.shutoff_valve.set(spray and self.primed)

    def shut(self) -> None:
        self.setpoint_l_min = 0.0
        self._io.valve_percent.set(0)
        self._io.pump.set(False)
        self._io.shutoff_valve.set(False)

    def _valve_l_min(self) -> float:
        return self._context.parameters.valve_l_min * (1 + self._trim.output)

    def _modelled_l_min(self) -> float:
        """Where the pump's falling line meets the valve's parabola."""
        parameters = self._context.parameters
        unhindered = self._opening * self._valve_l_min() * math.sqrt(parameters.pump_head_m)
        droop = unhindered / parameters.pump_runout_l_min / 2
        return unhindered * (math.hypot(droop, 1) - droop)
