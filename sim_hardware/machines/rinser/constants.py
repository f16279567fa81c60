"""What can be measured on a real rinser, and how far one may differ from the model."""

import math

from sim_hardware.physics.model import Constants, constant


class RinserConstants(Constants):
    nozzle_l_min: float = constant(10 / math.sqrt(5), "What one nozzle passes at 1 m of loss")
    valve_l_min: float = constant(4.25, "What the open valve passes at 1 m of loss. The seed adds up to 8 %")
    valve_lag_s: float = constant(0.5, "Time constant of the control valve", tolerance_percent=10)
    pump_head_m: float = constant(41.7, "The pump's head at no flow")
    chlorine_ppm: float = constant(0.4, "What the dosing holds, on average")
    analyser_lag_s: float = constant(0.01, "Time constant of the chlorine analyser", between=(0.001, 120))
    stroke_s: float = constant(0.1, "Travel of the gate and of the bottle stop", tolerance_percent=10)
    lift_mm_s: float = constant(10, "Speed of the lift")
    lift_lag_s: float = constant(0.1, "Time constant of the lift's speed, by which it coasts", tolerance_percent=20)
    coast_s: float = constant(1, "The carousel coasts to rest in this time", tolerance_percent=10)
    running_a: float = constant(1, "The motor's usual current. Starting and a jam draw three times as much")
    starting_s: float = constant(0.15, "The starting current lasts this long", tolerance_percent=10)
    supply_per_min: float = constant(170, "Bottles that come to the infeed")
    filler_per_min: float = constant(160, "Bottles that the filler takes")
