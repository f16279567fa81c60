"""The rinser's maintenance. Only the thrust bearing's life is the thesis's: the other intervals are assumed."""

from controller.core import Task

TASKS = {
    "grease_gears": Task("Grease the gears", running_h=250),
    "grease_bearings": Task("Grease the bearings", running_h=500),
    "thrust_bearing": Task("Replace the carousel's thrust bearing", running_h=20_000),
    "nozzles": Task("Clean the nozzles and the pump's strainer, and check clean_nozzles_kpa", running_h=500),
    "blind_sensors": Task("Test the tank's level switch, the chlorine analyser and the eyes on the line", days=30),
}
