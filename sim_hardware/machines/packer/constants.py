"""What can be measured on a real packer, and how far one may differ from the model."""

from sim_hardware.physics.model import Constants, constant


class PackerConstants(Constants):
    flag_mm: float = constant(40, "Length of the flag on each pocket", tolerance_percent=10, between=(10, 70))
    in_position_mm: float = constant(2.5, "The in-position sensor is on this far either way", tolerance_percent=20)
    slip_hz: float = constant(60 * (900 - 865) / 900, "The motor's slip at full load", tolerance_percent=10)
    coast_s: float = constant(0.4, "The chain coasts to rest from 66 Hz in this time", tolerance_percent=10)
    starting_s: float = constant(0.15, "The motor draws twice its rated current this long", tolerance_percent=10)
    air_bar: float = constant(4.9, "Air supply")
    opener_s: float = constant(0.40, "The opener's stroke at 4.9 bar. The seed adds up to 10 %")
    pusher_out_s: float = constant(0.45, "The pusher's stroke out, likewise")
    pusher_home_s: float = constant(0.35, "The pusher's stroke home, likewise")
    gate_s: float = constant(0.08, "Travel of each gate", tolerance_percent=10)
    vacuum_lag_s: float = constant(0.12, "Time constant of the vacuum", tolerance_percent=10)
    sealed_kpa: float = constant(-75, "The vacuum with every cup sealed", between=(-100, -10))
    lamps_per_hour: float = constant(4800, "Lamps that come to the queue")
