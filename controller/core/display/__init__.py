"""What a machine's picture on the HMI is declared with. It is data: the server publishes it, and the HMI draws it."""

from controller.core.display.binding import Mistake
from controller.core.display.conveying import Carousel, Conveyor, Product, Slots, Zone
from controller.core.display.formulas import INDEX, If, Tag
from controller.core.display.instruments import Gauge, Lamp, Value
from controller.core.display.parts import Cylinder, Motor, Pipe, Pump, RejectGate, Sensor, Tank, Valve
from controller.core.display.shapes import Arc, Box, Circle, Group, Label, Line, Polygon, Repeat
from controller.core.display.sheet import Display, display_mistakes

__all__ = [
    "INDEX", "Arc", "Box", "Carousel", "Circle", "Conveyor", "Cylinder", "Display", "Gauge", "Group", "If", "Label",
    "Lamp", "Line", "Mistake", "Motor", "Pipe", "Polygon", "Product", "Pump", "RejectGate", "Repeat", "Sensor", "Slots",
    "Tag", "Tank", "Value", "Valve", "Zone", "display_mistakes",
]  # fmt: skip
