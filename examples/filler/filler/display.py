"""The filler's picture: the tank, and under it the wheel's four pockets, drawn in a row."""

from controller.core.display import (
    Box,
    Conveyor,
    Cylinder,
    Display,
    Gauge,
    Label,
    Lamp,
    Motor,
    Pipe,
    Product,
    Pump,
    RejectGate,
    Sensor,
    Slots,
    Tank,
    Value,
    Valve,
)

_CAPPED = Product(0, 0, "bottle", "liquid"), Box(-7, -27, 14, 7, "on")
_BOTTLES = Slots("pockets", "bottle", {"e": "part", "f": "liquid", "c": _CAPPED, "g": _CAPPED})
_WHEEL = Conveyor(80, 330, 400, running="wheel", product=_BOTTLES)

DISPLAY = Display(
    Pipe((10, 50), (190, 50), flowing="pump"),
    Valve(45, 50, "inlet"),
    Pump(125, 50, "pump"),
    Pipe((_WHEEL.at(1), 130), (_WHEEL.at(1), 185), flowing="pour"),
    Tank(180, 30, "level", "Tank", width=150, height=100, limit="level_percent"),
    _WHEEL,
    Motor(45, 338, "wheel"),
    Sensor(_WHEEL.at(0), 375, "bottle"),
    Cylinder(_WHEEL.at(1), 205, "nozzle", ""),
    Label(_WHEEL.at(1) - 22, 210, "Nozzle", "right"),
    Cylinder(_WHEEL.at(2), 200, "capper"),
    Sensor(_WHEEL.at(3), 375, "level_ok", "At its mark"),
    RejectGate(490, 334, "gate"),
    Gauge(570, 40, "pump"),
    Value(570, 130, "bottle_ml", "Bottle", decimals=0),
    Value(570, 165, "pour_s", "Pouring time"),
    Lamp(580, 215, "at_station"),
    Lamp(580, 250, "tank_high", "Tank is nearly full", abnormal=True),
    Lamp(580, 285, "Starved", "No bottles", abnormal=True),
)
