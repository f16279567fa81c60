"""What can be measured on a real feeder, and how far one may differ from the model."""

from sim_hardware.physics.model import Constants, constant


class FeederConstants(Constants):
    resonance_hz: float = constant(63.25, "Resonance of the empty bowl", tolerance_percent=0, between=(40, 90))
    resonance_spread_hz: float = constant(
        1.75,
        "The seed puts it this far off, either way. Give 0 with a measured one",
        tolerance_percent=0,
        between=(0, 5),
    )
    damping: float = constant(0.03, "Damping ratio of the empty bowl")
    full_drive_mm: float = constant(0.50, "What full drive at 60 Hz gives on an empty 65 Hz bowl")
    conveying_percent: float = constant(100, "Speed of the bottles, as a share of the calculated one")
    passing_percent: float = constant(70, "Bottles that the jets pass", between=(1, 100))
    air_bar: float = constant(6, "Air supply")
    drive_boot_s: float = constant(0.2, "From mains to ready", tolerance_percent=10)
    line_takes_every_s: float = constant(2, "Time for the filling line to take a bottle")
