"""What an engineer tunes on the feeder, and what changes with the bottle."""

from typing import Self

from pydantic import Field, model_validator

from controller.core import Context, Parameters, Recipe


class FeederParameters(Parameters):
    working_hz: float = Field(
        60, ge=45, le=75, description="Drive frequency, which the search sets. Without drive_hz, the mains frequency"
    )
    full_drive_mm: float = Field(
        0.72, ge=0.3, le=1.5, description="Feed-forward: the amplitude that full drive is expected to give"
    )
    amplitude_control: bool = Field(True, description="Hold the amplitude by feedback. Off leaves the feed-forward")
    amplitude_gain_percent: float = Field(
        50, ge=0, le=100, description="Proportional gain: change in pull, as a share of the relative error"
    )
    amplitude_integral_per_s: float = Field(7, ge=1, le=12, description="Integral gain, on the relative error")
    amplitude_limit_mm: float = Field(0.40, ge=0.1, le=0.40, description="No setpoint goes above this")
    amplitude_trip_mm: float = Field(0.48, ge=0.15, le=0.55, description="Above this the mains contactor opens")
    soft_start_s: float = Field(1.5, ge=1, le=10, description="Ramp from rest to the recipe's amplitude")
    soft_stop_s: float = Field(0.5, ge=0.2, le=3, description="Ramp from the recipe's amplitude to rest")
    drive_ready_s: float = Field(1, ge=0.5, le=10, description="Time for drive_ready to follow the mains contactor")

    rate_control: bool = Field(True, description="Trim the amplitude to hold the recipe's bottles a minute")
    rate_gain_mm: float = Field(0.004, ge=0.0005, le=0.02, description="Amplitude added for each bottle behind")
    rate_trim_mm: float = Field(0.05, ge=0.005, le=0.15, description="Furthest that the rate loop trims, either way")

    jets_lead_s: float = Field(0.5, ge=0, le=10, description="The jets blow for this long before the bowl starts")
    jets_lag_s: float = Field(1, ge=0, le=5, description="The jets blow for this long after the bowl stops")
    air_low_bar: float = Field(4, ge=1, le=6, description="Least pressure at which the jets turn bottles")
    eye_filter_s: float = Field(0.08, ge=0, le=0.2, description="A shorter pulse or gap in an eye is no bottle")
    track_full_on_s: float = Field(1.5, ge=0.8, le=30, description="The full eye is covered this long to suspend")
    track_full_off_s: float = Field(2, ge=0.2, le=60, description="The full eye is clear this long to resume")

    jam_s: float = Field(12, ge=3, le=300, description="Feeding this long without a bottle starts the pulses")
    jam_warning_s: float = Field(7, ge=1, le=300, description="This much longer without a bottle is warned of")
    priming_s: float = Field(90, ge=10, le=600, description="Replaces jam_s while the track may have gaps")
    jam_pulses: int = Field(3, ge=0, le=10, description="Pulses to try on a jam before holding")
    pulse_mm: float = Field(0.35, ge=0.1, le=0.40, description="Amplitude of a pulse")
    pulse_s: float = Field(3, ge=1, le=10, description="Length of a pulse")
    pulse_pause_s: float = Field(1, ge=0.5, le=30, description="Ordinary feeding after each pulse")
    bowl_low_s: float = Field(1, ge=0.2, le=60, description="The bowl is low for this long before it is warned of")
    low_bowl_bottles: int = Field(8, ge=1, le=100, description="Bottles on the floor when bowl_low comes on")
    track_bottles: int = Field(22, ge=1, le=200, frozen=True, description="Bottles that the track holds, nose to tail")

    mains_low_percent: float = Field(94, ge=70, le=100, description="Mains below this is warned of")
    spring_warning_percent: float = Field(
        25, ge=10, le=200, description="Rise in the pull needed for the same amplitude that warns of a cracked spring"
    )

    search_from_hz: float = Field(55, ge=50, le=70, description="Lower end of the resonance search")
    search_to_hz: float = Field(70, ge=55, le=75, description="Upper end of the resonance search")
    search_hz_s: float = Field(1.5, ge=0.2, le=2, description="How fast the search sweeps")
    search_level_percent: float = Field(30, ge=20, le=45, description="Drive level during the search")
    detune_hz: float = Field(3, ge=1, le=5, description="The search sets working_hz this far below the resonance")

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.amplitude_trip_mm < 1.1 * self.amplitude_limit_mm:
            raise ValueError("amplitude_trip_mm must be at least 10 % above amplitude_limit_mm")
        if self.search_to_hz < self.search_from_hz + 5:
            raise ValueError("search_to_hz must be at least 5 Hz above search_from_hz")
        return self


class FeederRecipe(Recipe):
    rate_per_min: float = Field(15, ge=5, le=30, description="Bottles a minute")
    amplitude_mm: float = Field(0.25, ge=0.1, le=0.40, description="Amplitude that gives about that rate")
    batch_bottles: int = Field(0, ge=0, le=1_000_000, description="Complete after this many. 0 feeds without end")


FeederContext = Context[FeederParameters, FeederRecipe]
