"""The filler's parameters and recipe."""

from pydantic import Field

from controller.core import Parameters, Recipe


class FillerParameters(Parameters):
    level_percent: float = Field(60, ge=40, le=65, description="Tank level to hold. The dose depends on it")
    level_kp: float = Field(20, ge=1, le=50, description="Pump speed, in %, for each % that the level is low")
    level_ki_per_s: float = Field(3, ge=0, le=20, description="The same, added each second")
    index_s: float = Field(2, ge=1.5, le=5, description="Longest index")


class FillerRecipe(Recipe):
    bottle_ml: float = Field(ge=100, le=750, description="The bottle's size")
    pour_s: float = Field(ge=1, le=8, description="How long the nozzle is open")
    press_s: float = Field(0.4, ge=0.3, le=2, description="How long the cap is pressed")
