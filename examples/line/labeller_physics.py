"""The labeller's hardware, and its operator. Its figures are assumed."""

from collections.abc import Mapping
from random import Random
from typing import Any, ClassVar

from sim_hardware.operators.operator import Operator
from sim_hardware.physics.model import Constants, Exposure, Physics, constant

_WRONG = ("stuck_high", "stuck_low", "frozen", "inverted", "swapped")


class LabellerConstants(Constants):
    stroke_s: float = constant(0.75, "The pusher, from one end to the other")
    flight_s: float = constant(0.3, "From the head's trigger until the label is on the bottle")


class LabellerPhysics(Physics):
    OPERATOR = "labeller_physics:LabellerOperator"
    FAULTS: ClassVar = {"no_labels": "The roll of labels runs out", "pusher_sticks": "The pusher stays where it is"}
    ACTUATORS: ClassVar = {"pusher_valve": "pusher", "dispense": "head", "infeed": "infeed"}
    TAKES_PRODUCT = True
    EXPOSURES = (
        Exposure(
            tuple(f"{eye}.{way}" for eye in ("bottle", "labelled") for way in _WRONG),
            {"stray_label": 1, "unlabelled_bottle_passed": 1},
            "One eye sees the bottle and one its label, and only a stroke of the pusher proves either.",
            miscount={"good": 1, "defective": 1},
            hardware="A label check after the station, with a reject gate.",
        ),
        Exposure(
            ("pusher_valve.stuck_on", "pusher_valve.swapped", "dispense.stuck_on", "dispense.swapped"),
            {"stray_label": 1, "unlabelled_bottle_passed": 1},
            "The pusher or the head has acted by the time that a sensor shows it.",
            miscount={"good": 1, "defective": 1},
            hardware="A second valve, and a second trigger contact, in series.",
        ),
    )
    constants: LabellerConstants = LabellerConstants()

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        super().__init__(random, recipe, wired)
        self.label_ml = recipe["bottle_ml"]
        #: How far the pusher is out, from 0 to 1.
        self.out = 0.0
        self.bottle: dict[str, Any] | None = None
        self._was_triggered = False
        self._lands_at: float | None = None
        self.advance(0)

    def advance(self, dt: float) -> None:
        before = self.out
        if "pusher_sticks" not in self.faults:
            self.out = min(1, max(0, before + (dt if self.power["pusher_valve"] else -dt) / self.constants.stroke_s))
        if before < 0.5 <= self.out:
            self._exchange()
        is_triggered = bool(self.power["dispense"])
        if is_triggered and not self._was_triggered and "no_labels" not in self.faults:
            self._lands_at = self.now + self.constants.flight_s
        self._was_triggered = is_triggered
        in_view = self.bottle if self.out < 0.3 else None
        if self._lands_at is not None and self.now >= self._lands_at:
            self._lands_at = None
            self._label(in_view)
        self.sensors |= {
            "queued": self.upstream.has_product,
            "bottle": in_view is not None,
            "labelled": bool(in_view and in_view.get("is_labelled")),
            "pusher_home": self.out < 0.05,
            "pusher_out": self.out > 0.95,
        }

    def products_inside(self) -> int:
        return self.bottle is not None and not self.bottle.get("is_labelled")

    def _exchange(self) -> None:
        if self.products_inside():
            self.defective += 1
            self.damage["unlabelled_bottle_passed"] += 1
        self.bottle = self.upstream.take() if self.power["infeed"] else None

    def _label(self, bottle: dict[str, Any] | None) -> None:
        if bottle is None or bottle.get("is_labelled"):
            self.damage["stray_label"] += 1
            return
        bottle["is_labelled"] = True
        self.count_good()
        if bottle.get("size_ml", self.label_ml) != self.label_ml:
            self.damage["wrong_label"] += 1


class LabellerOperator(Operator):
    """Puts on the roll that the recipe names."""

    physics: LabellerPhysics

    def tend(self, state: str) -> None:
        if recipe := self.recipes.get(self.screen.read("Recipe")):
            self.physics.label_ml = recipe["bottle_ml"]
