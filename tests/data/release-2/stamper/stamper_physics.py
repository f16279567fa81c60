"""The stamper's hardware. It knows nothing of the logic."""

from sim_hardware.physics.model import Physics


class StamperPhysics(Physics):
    FAULTS = {"ram_sticks": "The ram stays where it is"}  # noqa: RUF012
    ACTUATORS = {"belt": "belt", "ram_valve": "ram"}  # noqa: RUF012

    #: The belt's travel, in cartons, and how far the ram is down, from 0 to 1.
    travel, down, last_stamped = 0.5, 0.0, -1

    def advance(self, dt: float) -> None:
        belt_runs = bool(self.power["belt"])
        self.travel += dt * belt_runs
        if "ram_sticks" not in self.faults:
            self.down = min(1, max(0, self.down + (dt if self.power["ram_valve"] else -dt) / 0.3))
        under_ram = self.travel % 1 < 0.3
        if self.down == 1 and under_ram and int(self.travel) != self.last_stamped:
            self.last_stamped = int(self.travel)
            self.count_good()
        self.harm("bent_die", belt_runs and self.down > 0.5, dt)
        self.sensors |= {"carton": under_ram, "ram_home": self.down < 0.05, "ram_out": self.down == 1}
