"""The plant file: its schema, its loader, and the checked model that controller and simulator are both built from."""

from controller.core.signals import Kind
from controller.line.declarations import Layout
from controller.plant.loader import load_plant
from controller.plant.model import Machine, Plant, Wire
from controller.plant.problems import PlantError, Problem
from controller.plant.shipped import SHIPPED_PLANT

__all__ = ["SHIPPED_PLANT", "Kind", "Layout", "Machine", "Plant", "PlantError", "Problem", "Wire", "load_plant"]
