"""What can be measured on a real shaker, and how far one may differ from the model."""

from sim_hardware.physics.model import Constants, constant


class ShakerConstants(Constants):
    rated_rpm: float = constant(280, "The carrier's speed at 60 Hz, which only slip changes", tolerance_percent=1.5)
    run_up_s: float = constant(1, "From rest to that speed, at the starting current", tolerance_percent=10)
    coast_s: float = constant(3, "From that speed to rest", tolerance_percent=10)
    bolt_s: float = constant(0.1, "Travel of the lid's bolt", tolerance_percent=10)
    sieving_percent: float = constant(100, "How fast powder passes, as a share of the model's", tolerance_percent=10)
    taps_per_min: float = constant(150, "Rate of the tapper")
