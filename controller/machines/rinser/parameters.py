"""What an engineer tunes on the rinser, and what changes with the bottle."""

from typing import Self

from pydantic import Field, model_validator

from controller.core import Context, Parameters, Recipe

#: The lift's travel, as heights of bottle.
LOWEST_MM, HIGHEST_MM = 200, 380


class RinserParameters(Parameters):
    encoder_counts: int = Field(7200, ge=1800, le=1_000_000, frozen=True, description="Counts in a carousel's turn")
    hz_for_one_rpm: float = Field(6, ge=1, le=7, frozen=True, description="The gearing, in hertz and before slip")
    ramp_s: float = Field(2, ge=1.5, le=2.5, description="Ramp between rest and the recipe's top speed")
    speed_integral_per_s: float = Field(1, ge=0, le=2, description="Integral gain, on the relative speed error")
    follow_filler: bool = Field(False, description="Run at filler_per_min, within the recipe's range of speeds")
    jog_rpm: float = Field(2, ge=1, le=5, description="Speed of the carousel's jog")
    jam_a: float = Field(2, ge=0.2, le=20, description="Motor current that means a jam: about twice the usual")
    starting_s: float = Field(0.35, ge=0.1, le=0.4, description="The starting current is no jam for this long")
    gate_travel_s: float = Field(0.1, ge=0.02, le=0.2, frozen=True, description="The gate's usual time from end to end")
    gate_timeout_s: float = Field(0.25, ge=0.15, le=0.3, description="Longest wait for the gate's sensors")
    resume_s: float = Field(1, ge=0.2, le=60, description="The infeed and the filler must be ready this long to resume")
    discharge_bottles: int = Field(
        4, ge=1, le=100, description="Bottles that may follow discharge_full. Leave room for two more, from coasting"
    )
    empty_heads: int = Field(4, ge=3, le=15, description="Empty heads in a row, with the stop open, that are a fault")

    pump_head_m: float = Field(41.7, ge=10, le=100, description="Feed-forward: the pump's head at no flow, in metres")
    pump_runout_l_min: float = Field(45.5, ge=30, le=200, description="Feed-forward: the pump's flow at no head")
    valve_l_min: float = Field(4.25, ge=1, le=20, description="Feed-forward: the open valve's flow at 1 m of loss")
    valve_lag_s: float = Field(0.5, ge=0.1, le=2, description="Time constant of the control valve")
    flow_integral_per_s: float = Field(2, ge=0, le=3, description="Integral gain, on the relative flow error")
    pump_start_s: float = Field(0.6, ge=0.2, le=5, description="Time for the pump to come up to pressure")
    prove_flow_s: float = Field(6, ge=3, le=30, description="Longest wait for the flow at a Start")
    clean_nozzles_kpa: float = Field(3.06, ge=0.5, le=6, description="Pressure of four clean nozzles at 10 L/min")
    nozzle_noise_kpa: float = Field(0.05, ge=0.01, le=0.5, description="Standard deviation of one pressure reading")
    frozen_s: float = Field(
        1.5, ge=0, le=60, description="A flow or pressure reading that stands still this long has failed. 0 is never"
    )
    dose_margin_percent: float = Field(1, ge=0, le=3, description="A bottle passes this far above its lowest dose")
    chlorine_low_ppm: float = Field(0.31, ge=0.05, le=0.45, description="Bottles rinsed below this are rejected")
    chlorine_high_ppm: float = Field(0.49, ge=0.46, le=0.95, description="Bottles rinsed above this are rejected")
    chlorine_delay_s: float = Field(
        10, ge=0, le=30, description="Time constant of the analyser. Above 0, bad chlorine rejects every bottle aboard"
    )

    lift_mm_s: float = Field(10, ge=2, le=20, description="Speed of the lift")
    lift_lag_s: float = Field(0.1, ge=0.01, le=0.5, description="Time constant of its speed, by which it coasts")
    lift_timeout_s: float = Field(25, ge=10, le=120, description="Longest move of the lift")
    lift_settle_s: float = Field(1, ge=0.5, le=5, description="The height is averaged this long after a move")
    lift_tolerance_mm: float = Field(0.7, ge=0.5, le=1, description="A Start sets the lift to within this")
    height_limit_mm: float = Field(2, ge=1.5, le=2.5, description="No bottle is admitted or carried further off")


class RinserRecipe(Recipe):
    bottle_ml: int = Field(ge=100, le=5000, description="The bottle's volume. Each has its own screw and stars")
    height_mm: float = Field(ge=LOWEST_MM, le=HIGHEST_MM, description="The bottle's height")
    low_rpm: float = Field(ge=3, le=10, description="Lowest speed when following the filler")
    top_rpm: float = Field(ge=3, le=10, description="Usual speed. Each rpm is 15 bottles a minute")
    low_dose_ml: float = Field(ge=30, le=200, description="A bottle that gets less is rejected")
    high_dose_ml: float = Field(ge=30, le=200, description="The flow aims halfway between the two doses")

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        if self.low_rpm > self.top_rpm:
            raise ValueError("low_rpm is above top_rpm")
        if self.high_dose_ml < 1.05 * self.low_dose_ml:
            raise ValueError("high_dose_ml must be at least 5 % above low_dose_ml, or sound bottles are rejected")
        return self

    @property
    def dose_ml(self) -> float:
        return (self.low_dose_ml + self.high_dose_ml) / 2


RinserContext = Context[RinserParameters, RinserRecipe]
