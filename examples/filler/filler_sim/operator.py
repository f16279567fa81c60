"""The filler's operator, who puts on the bottles that the recipe names."""

from sim_hardware.operators.operator import Operator

from .physics import FillerPhysics


class FillerOperator(Operator):
    physics: FillerPhysics

    def tend(self, state: str) -> None:
        if recipe := self.recipes.get(self.screen.read("Recipe")):
            self.physics.bottle_ml = recipe["bottle_ml"]
