"""The packer's parameters and recipe."""

import math
from typing import Self

from pydantic import Field, model_validator

from controller.core import Context, Recipe
from controller.core.parts.axis import AxisParameters


class PackerParameters(AxisParameters):
    heads: int = Field(9, ge=1, le=24, frozen=True, description="Suction cups on the bar, and pockets in one index")
    head_spacing: int = Field(2, ge=1, le=6, frozen=True, description="Pockets from one head to the next")
    pockets_before_heads: int = Field(9, ge=1, le=60, frozen=True, description="From the discs to the first head")
    pockets_after_heads: int = Field(9, ge=3, le=60, frozen=True, description="From the last head to the discharge")
    pocket_pitch_mm: float = Field(101.6, ge=90, le=300, frozen=True, description="From one pocket to the next")
    phase_flag_mm: float = Field(40, ge=30, le=50, frozen=True, description="Length of the flag centred on a pocket")
    encoder_count_mm: float = Field(0.3175, ge=0.01, le=0.35, frozen=True, description="Chain travel for one count")
    speed_at_60_hz_mm_s: float = Field(182.88, ge=20, le=250, frozen=True, description="Chain speed, without slip")
    opener_up_s: float = Field(0.40, ge=0.1, le=0.8, frozen=True, description="Usual time from command to sensor")
    opener_down_s: float = Field(0.44, ge=0.1, le=0.8, frozen=True, description="Usual time from command to sensor")
    pusher_out_s: float = Field(0.47, ge=0.1, le=0.8, frozen=True, description="Usual time from command to sensor")
    pusher_home_s: float = Field(0.41, ge=0.1, le=0.8, frozen=True, description="Usual time from command to sensor")
    gate_travel_s: float = Field(0.08, ge=0.01, le=0.15, frozen=True, description="A gate's usual time from end to end")

    homing_hz: float = Field(20, ge=8, le=25, description="Frequency while looking for a pocket's flag")
    homing_timeout_s: float = Field(15, ge=5, le=60, description="Longest search for the edge of a flag")
    index_timeout_s: float = Field(20, ge=6, le=120, description="Longest index, corrections included")
    jam_current_a: float = Field(5.5, ge=1, le=20, description="A stall above this current is a jam")
    jog_hz: float = Field(10, ge=5, le=30, description="Frequency for jogging the chain")

    min_air_bar: float = Field(4.0, ge=3, le=8, description="Lowest air pressure to run on")
    stroke_timeout_s: float = Field(1.1, ge=0.8, le=1.2, description="Longest stroke of a cylinder")
    slow_stroke_percent: float = Field(30, ge=15, le=100, description="Warn when strokes take this much longer")
    proof_timeout_s: float = Field(0.5, ge=0.35, le=3, description="Longest wait for a sensor to confirm a step")
    gate_timeout_s: float = Field(0.2, ge=0.18, le=0.3, description="Longest wait for the reject gate's sensors")

    grip_kpa: float = Field(-50, ge=-70, le=-45, description="Vacuum that proves that every cup has sealed")
    hold_kpa: float = Field(-45, ge=-65, le=-40, description="Shallower than this, the linings may have dropped")
    grip_timeout_s: float = Field(0.6, ge=0.35, le=2, description="Longest wait for the cups to seal")
    grip_attempts: int = Field(3, ge=1, le=5, description="Tries at a grip before the machine holds")
    blow_off_s: float = Field(0.07, ge=0.05, le=0.5, description="Shortest blow-off")

    starved_after_s: float = Field(9, ge=1, le=120, description="Suspend when the queue has been low for this long")
    missing_lamps: int = Field(4, ge=2, le=50, description="Hold when this many pockets in a row get no lamp")

    @model_validator(mode="after")
    def _must_agree(self) -> Self:
        if math.gcd(self.heads, self.head_spacing) != 1:
            raise ValueError("heads and head_spacing share a factor, so some pockets would never meet a head")
        if self.grip_kpa > self.hold_kpa - 3:
            raise ValueError("grip_kpa must be at least 3 kPa deeper than hold_kpa")
        return self


class PackerRecipe(Recipe):
    target_per_h: float = Field(4050, ge=1, le=20_000, description="Packs an hour to compare with. It sets no speed")
    packs_per_wrap: int = Field(10, ge=1, le=100, description="Packs that the wrapper downstream takes as one group")


PackerContext = Context[PackerParameters, PackerRecipe]
