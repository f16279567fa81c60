"""The feeder's picture: the bowl from the side, with its amplitude against the band."""

from controller.core.display import INDEX, Arc, Box, Display, Gauge, If, Label, Lamp, Line, Polygon, Repeat, Tag

_SETPOINT = Tag("setpoint_mm")
_WAVES = (12 * Tag("amplitude_mm") + 0.5).between(0, 3)
_ON_TRACK = Tag("Blocked") | ((INDEX == 1) & "exit_eye") | ((INDEX == 4) & "track_full")

DISPLAY = Display(
    Box(90, 350, 240, 22),
    Line((125, 350), (155, 250), look="thick"),
    Line((295, 350), (325, 250), look="thick"),
    Box(180, 290, 70, 60, If("drive_enable", "on", "part")),
    Label(210, 395, "Magnet"),
    Polygon((50, 110), (95, 250), (345, 250), (390, 110)),
    Line((88, 228), (352, 205)),
    Line((75, 188), (367, 163)),
    Line((62, 148), (383, 122)),
    Repeat(If("bowl_low", 2, 7), Box(115 + 31 * INDEX, 234, 25, 13, "product", corner=5)),
    Repeat(_WAVES, Arc(88 - 9 * INDEX, 180, 46, 145, 200), Arc(352 + 9 * INDEX, 180, 46, -20, 35)),
    Label(220, 96, "Bowl"),
    Box(385, 116, 140, 7),
    Repeat(6, Box(392 + 21 * INDEX, 86, 15, 29, "product", corner=5, when=_ON_TRACK)),
    Label(465, 145, "Track"),
    Polygon((350, 60), (358, 94), (342, 94), look="liquid", when="jets"),
    Box(340, 44, 20, 18, If("jets", "on", "part")),
    Label(350, 34, "Jets"),
    Gauge(
        560, 30, "amplitude_mm", scale=(0, 0.6), band=(0.95 * _SETPOINT, 1.05 * _SETPOINT), limit="amplitude_trip_mm"
    ),
    Gauge(560, 115, "drive_level_percent"),
    Gauge(560, 200, "air_bar", limit="air_low_bar"),
    Lamp(570, 295, "mains_contactor"),
    Lamp(570, 327, "exit_eye", "Bottle at the exit"),
    Lamp(570, 359, "Blocked", "Track full", abnormal=True),
    Lamp(570, 391, "bowl_low", abnormal=True),
)
