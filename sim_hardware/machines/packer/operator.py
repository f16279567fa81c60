"""The packer's operator, who keeps the magazines filled, and pushes a cylinder home when the screen asks for it."""

from sim_hardware.operators.operator import Operator

from .physics import PackerPhysics

#: The stacks are in plain view, so the operator does not wait for the warning.
_TOPS_UP_AT = 15


class PackerOperator(Operator):
    physics: PackerPhysics

    def tend(self, state: str) -> None:
        if self.physics.magazine <= _TOPS_UP_AT:
            self.physics.top_up()
        if state in ("Stopped", "Idle") and self.screen.read("Values.cylinder_astray"):
            self.physics.push_home()
