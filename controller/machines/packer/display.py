"""The packer's picture: the chain from above, with each pocket's lamp and lining, the cups and the pusher."""

from controller.core.display import (
    INDEX,
    Box,
    Circle,
    Conveyor,
    Display,
    Gauge,
    Group,
    If,
    Label,
    Lamp,
    Polygon,
    Repeat,
    Slots,
    Tag,
)

_PITCH = 740 / Tag("pocket_map").count()
_WIDTH = (_PITCH - 4).between(4, 34)
_BASE_DOWN = Box(-3, -2, 6, 16, "product"), Circle(0, -6, 7, "product")
_BASE_UP = Box(-3, -14, 6, 16, "product"), Circle(0, 6, 7, "product")
#: An open lining lies beside its lamp until the pusher has been.
_OPEN_LINING, _LINING = Box(_WIDTH / -2, -68, _WIDTH, 36, "card"), Box(_WIDTH / -2, -22, _WIDTH, 44, "card")
_LEGEND = {
    "b": _BASE_DOWN,
    "d": _BASE_UP,
    "o": (_OPEN_LINING,),
    "p": (_OPEN_LINING, *_BASE_DOWN),
    "q": (_OPEN_LINING, *_BASE_UP),
    "B": (_LINING, *_BASE_DOWN),
    "D": (_LINING, *_BASE_UP),
    "x": (Box(_WIDTH / -2, -12, _WIDTH, 24, "warning"), Label(0, 6, "?", style="strong")),
}
_SHIFT = Tag("pocket_offset_mm") / "pocket_pitch_mm"
_CHAIN = Conveyor(30, 130, 740, product=Slots("pocket_map", legend=_LEGEND), shift=_SHIFT, pockets=True)

#: The bars are measured from the first head.
_FIRST_HEAD, _HEAD = _CHAIN.at("pockets_before_heads"), _PITCH * "head_spacing" * INDEX
_BAR_X, _BAR_WIDTH = _PITCH / -2, _PITCH * ((Tag("heads") - 1) * "head_spacing" + 1)
_PUSHING = If("pusher_valve", "on", "part")

DISPLAY = Display(
    _CHAIN,
    Group(
        _FIRST_HEAD,
        If("opener_a_out", 22, If("opener_a_home", 44, 33)),
        Box(_BAR_X, 0, _BAR_WIDTH, 8, If("opener_a_valve", "on", "part")),
        Repeat("heads", Group(_HEAD, 8, Polygon((-7, 8), (0, 0), (7, 8), look=If("vacuum_valve", "on", "part")))),
    ),
    Group(
        _FIRST_HEAD,
        If("pusher_out", 166, If("pusher_home", 200, 183)),
        Box(_BAR_X, 12, _BAR_WIDTH, 8, _PUSHING),
        Repeat("heads", Box(_HEAD - 2, 0, 4, 12, _PUSHING)),
    ),
    Group(_FIRST_HEAD + _BAR_X - 10, 0, Label(0, 46, "Cups", "right"), Label(0, 220, "Pusher", "right")),
    Polygon((30, 174), (39, 179), (30, 184), look="on"),
    Label(46, 184, "Infeed", "left"),
    Label(754, 184, If("accept_gate", "To the wrapper", "To the reject bin"), "right"),
    Polygon((761, 174), (770, 179), (761, 184), look="on"),
    Gauge(30, 265, "vacuum_kpa", scale=(0, -100), band=("grip_kpa", -100)),
    Gauge(290, 265, "chain_actual_hz", "Chain", scale=(0, 70)),
    Gauge(550, 265, "air_bar", limit="min_air_bar"),
    Lamp(40, 360, "homed"),
    Lamp(40, 395, "in_position"),
    Lamp(300, 360, "linings_open"),
    Lamp(300, 395, "magazine_low", abnormal=True),
    Lamp(560, 360, "Starved", "No lamps", abnormal=True),
    Lamp(560, 395, "discharge_full", abnormal=True),
)
