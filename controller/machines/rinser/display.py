"""The rinser's picture: the carousel from above, with each head's bottle and its dose."""

from controller.core.display import Carousel, Display, Gauge, Label, Lamp, Product, Slots, Tag, Zone

_REJECT = Product(0, 0, "round", "warning"), Label(0, -9, "✕", style="small")
_HEADS = Slots("head_contents", "round", {"b": "part", "g": "band", "r": _REJECT}, separator=",")
_ZONES = (
    Zone("Grip", 0, 24),
    Zone("Turn over", 24, 72),
    Zone("Rinse", 72, 168, active="shutoff_valve"),
    Zone("Drain", 168, 240),
    Zone("Turn back", 240, 288),
    Zone("Let go", 288, 312),
)
_SETPOINT = Tag("setpoint_l_min")

DISPLAY = Display(
    # Zero is at the bottom left, so that bottles come and go at the bottom.
    Carousel(270, 220, 150, _HEADS, angle="angle_deg", zero=114, trailing=True, zones=_ZONES),
    Lamp(210, 160, "pump"),
    Lamp(210, 190, "infeed", "Infeed open"),
    Lamp(210, 220, "filler_ready"),
    Lamp(210, 250, "tank_low", abnormal=True),
    Label(270, 290, "Doses in ml", style="small"),
    Gauge(570, 30, "speed_rpm", scale=(0, 10), band=("low_rpm", "top_rpm")),
    Gauge(570, 112, "rinse_l_min", "Flow", scale=(0, 20), band=(0.95 * _SETPOINT, 1.05 * _SETPOINT)),
    Gauge(570, 194, "last_dose_ml", scale=(0, 200), band=("low_dose_ml", "high_dose_ml")),
    Gauge(570, 276, "chlorine_ppm", band=("chlorine_low_ppm", "chlorine_high_ppm")),
    Gauge(570, 358, "height_mm", scale=(190, 390), limit="Recipe.height_mm"),
)
