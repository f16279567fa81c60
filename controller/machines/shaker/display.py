"""The shaker's picture: the stack of sieves, with the time left and the masses that have been weighed."""

from controller.core.display import INDEX, Arc, Box, Display, Gauge, Group, If, Label, Lamp, Line, Repeat, Tag, Value

_SIEVES, _MASS = Tag("stack").count("\n"), Tag("masses").item(INDEX, "\n")
_TOP = 330 - 38 * (_SIEVES + 1)
_FRAME = (
    Box(130, 0, 220, 35, If(Tag("fraction") == INDEX + 1, "band", "part")),
    Value(240, 23, Tag("stack").item(INDEX, "\n"), unit="µm", align="middle", style="normal", when=INDEX < _SIEVES),
    Label(240, 23, "Pan", when=INDEX == _SIEVES),
    Value(400, 23, _MASS, unit="g", decimals=2, when=_MASS != "-"),
)

DISPLAY = Display(
    Repeat(_SIEVES + 1, Group(0, _TOP + 38 * INDEX, _FRAME)),
    Box(120, _TOP - 16, 240, 13, If("clamp_closed", "on", "part")),
    Line((122, _TOP - 4), (122, 332), look="thick"),
    Line((358, _TOP - 4), (358, 332), look="thick"),
    Box(100, 332, 280, 16),
    Box(195, 350, 90, 46, If("motor_run", "on", "part")),
    Label(240, 420, "Motor"),
    Repeat(2, Arc(168 - 10 * INDEX, 225, 65, 157, 203), Arc(312 + 10 * INDEX, 225, 65, -23, 23), when="speed_rpm"),
    Label(560, 30, "Time left", "left"),
    Value(560, 72, "remaining_s", as_time=True, style="large"),
    Box(560, 86, 220, 14, "track"),
    Box(560, 86, 220 * Tag("sieved_s") / (Tag("sieved_s") + "remaining_s"), 14, "on"),
    Gauge(560, 150, "speed_rpm", scale=(0, 350), band=("band_low_rpm", "band_high_rpm")),
    Lamp(570, 250, "clamp_closed", "Clamped"),
    Lamp(570, 282, "lid_locked"),
    Lamp(570, 314, "standstill", "At rest"),
    Value(560, 365, "sample", "Sample", longest=16),
)
