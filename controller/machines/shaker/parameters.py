"""The shaker's settings, and its recipes: one stack of sieves each."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.core import Context, Parameters, Recipe

Method = Literal["continuous", "interval", "end_point"]
Opening = Annotated[float, Field(ge=5, le=125_000)]
Percent = Annotated[float, Field(ge=0, le=100)]


class ShakerParameters(Parameters):
    method: Method = Field("continuous", description="How to sieve: continuous, interval or end_point")
    sieving_s: float = Field(900, ge=2, le=7200, description="Time to sieve, counted only inside the speed band")
    interval_on_s: float = Field(60, ge=5, le=3600, description="Interval method: sieving between two pauses")
    interval_off_s: float = Field(10, ge=1, le=600, description="Interval method: each pause, and coast_s at least")
    end_point_s: float = Field(60, ge=2, le=600, description="End-point method: each round that follows sieving_s")
    end_point_percent: float = Field(
        0.1, ge=0.01, le=5, description="Sieving ends when a round passes less of the charge through the control sieve"
    )
    end_point_rounds: int = Field(30, ge=1, le=100, description="The end point is given up after this many rounds")
    loss_to_pan: bool = Field(False, description="Add the lost mass to the pan's percentage, instead of showing it")

    drive_hz: float = Field(60, ge=30, le=66, description="Frequency asked of a drive: 60 Hz gives 280 rpm")
    band_low_rpm: float = Field(270, ge=120, le=330, description="Lower edge of the speed band")
    band_high_rpm: float = Field(300, ge=120, le=330, description="Upper edge of the speed band")
    band_timeout_s: float = Field(6, ge=4, le=60, description="Longest time outside the band, the run-up included")
    stall_s: float = Field(2, ge=1, le=20, description="Longest time under power without a turn, or without a tap")
    coast_s: float = Field(
        4, ge=3.5, le=12, frozen=True, description="The lid stays locked for this long after the motor loses power"
    )
    bolt_s: float = Field(0.4, ge=0.2, le=3, description="Time that the lid's bolt is given to move")
    lid_timeout_s: float = Field(4, ge=3, le=60, description="Longest wait for the lid to report locked or unlocked")
    settle_timeout_s: float = Field(6, ge=2, le=60, description="Longest wait for the balance to settle")

    @model_validator(mode="after")
    def _band_has_width(self) -> Self:
        if self.band_low_rpm >= self.band_high_rpm:
            raise ValueError("band_low_rpm must be below band_high_rpm")
        return self


class ShakerRecipe(Recipe):
    sieves_um: tuple[Opening, ...] = Field(
        (850, 425, 250, 150, 75, 45), min_length=1, max_length=6, description="Openings, from the top sieve down"
    )
    control_sieve_um: float | None = Field(None, description="The sieve that shows the end point. Default: the finest")
    limits_percent: dict[float, tuple[Percent, Percent]] = Field(
        {}, description="The product's specification: least and most retained on an opening, with 0 for the pan"
    )

    @model_validator(mode="after")
    def _describes_one_stack(self) -> Self:
        if any(upper <= lower for upper, lower in pairwise(self.sieves_um)):
            raise ValueError("each of sieves_um must be finer than the one above it")
        if self.control_sieve_um not in (None, *self.sieves_um):
            raise ValueError("control_sieve_um must be one of sieves_um")
        for opening_um, (least, most) in self.limits_percent.items():
            if opening_um not in (0, *self.sieves_um):
                raise ValueError(f"limits_percent names {opening_um:g} µm, which is not in the stack")
            if least > most:
                raise ValueError(f"limits_percent for {opening_um:g} µm must give the least before the most")
        return self


ShakerContext = Context[ShakerParameters, ShakerRecipe]
