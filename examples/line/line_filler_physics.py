"""The example filler's hardware, with an eye on the conveyor after it."""

from filler_sim.physics import FillerPhysics

from sim_hardware.physics.model import Exposure


class LineFillerPhysics(FillerPhysics):
    EXPOSURES = (
        Exposure(
            ("pour.stuck_on", "pour.swapped"),
            {"spill": 7},
            "Nothing sees the nozzle's flow. It is found when three overfilled bottles have reached the check.",
            hardware="A flow switch, and a second valve in series.",
        ),
        Exposure(
            ("pump.stuck_on",),
            {"pump_starved": 1},
            "Only the inlet valve can stop it from filling the tank, and it then runs against that.",
            hardware="A contactor for the pump.",
        ),
        Exposure(
            ("bottle.stuck_high", "bottle.stuck_low", "bottle.frozen", "bottle.inverted", "bottle.swapped"),
            {},
            "One eye sees a bottle enter. Those that it misses are rejected, but not counted.",
            miscount={"defective": 3},
            hardware="An eye on the reject chute.",
        ),
        Exposure(
            ("abort", "restart"),
            {},
            "A bottle that enters or leaves while the wheel coasts is not seen.",
            miscount={"good": 1, "defective": 1},
            hardware="Eyes on the outfeed and the reject chute.",
        ),
    )

    def advance(self, dt: float) -> None:
        super().advance(dt)
        self.sensors["discharge_full"] = self.downstream.count > 0 and self.downstream.room <= 1
