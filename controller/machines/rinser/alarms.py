"""The rinser's alarms."""

from controller.core import Alarm, MachineAlarms, Reaction


class RinserAlarms(MachineAlarms):
    drive_trip = Alarm(
        "Carousel drive has tripped",
        Reaction.ABORT,
        cause="The drive reports a fault, or does not follow its run command.",
        remedy="Read the drive's fault code, remove the cause, then Clear.",
    )
    jam = Alarm(
        "Carousel is jammed",
        Reaction.ABORT,
        cause="The motor's current is above jam_a.",
        remedy="Isolate the machine, free the screw, the stars and the grippers, then Clear.",
    )
    encoder_fault = Alarm(
        "Encoder does not follow the drive",
        Reaction.ABORT,
        cause="The motor turns at its usual current, and the encoder does not count.",
        remedy="Check the encoder and the gearing, then Clear. The bottles aboard will be rejected.",
    )
    head_pulse_fault = Alarm(
        "Head pulse does not agree with the encoder",
        Reaction.STOP,
        cause="The head sensor has failed, or the encoder's coupling slips.",
        remedy="Check both, then Reset and Start. The bottles aboard will be rejected.",
    )
    index_fault = Alarm(
        "Index does not come once a turn",
        Reaction.WARN,
        cause="The index sensor has failed, so a clogged nozzle cannot be named.",
        remedy="Check the sensor and its target.",
    )
    speed_not_held = Alarm(
        "Carousel does not hold its speed",
        Reaction.WARN,
        cause="The speed loop is at its limit.",
        remedy="Check the drive's frequency limit, the motor's load and hz_for_one_rpm.",
    )
    bottle_eye_fault = Alarm(
        "Bottle eye does not agree with the bottle stop",
        Reaction.HOLD,
        cause="The eye is stuck or dirty, or the bottle stop does not move.",
        remedy="Clean the eye, check the stop and the queue behind it, then Unhold.",
    )
    bottle_astray = Alarm(
        "Bottle has passed the closed stop at the wrong height",
        Reaction.ABORT,
        cause="The bottle stop is stuck open, or the eye is, while the lift is not set for this bottle.",
        remedy="Check the stop and the eye, take any bottles out by hand, write confirm_unloaded, then Clear.",
    )
    gate_stuck = Alarm(
        "Reject gate is stuck",
        Reaction.ABORT,
        cause="The gate is not where its valve should have put it, or one of its sensors has failed.",
        remedy="Free the gate, check its valve and its sensors, then Clear.",
    )
    tank_empty = Alarm(
        "Water tank is low",
        Reaction.HOLD,
        cause="The water is below the level switch, or the switch has failed.",
        remedy="Restore the water supply, then Unhold.",
    )
    chlorine_low = Alarm(
        "Chlorine is low",
        Reaction.HOLD,
        cause="The chlorine dosing or its analyser has failed.",
        remedy="Refill or mend the dosing, wait for the reading to recover, then Unhold.",
    )
    chlorine_high = Alarm(
        "Chlorine is high",
        Reaction.HOLD,
        cause="The chlorine dosing or its analyser has failed.",
        remedy="Check the dosing, dilute the tank, then Unhold.",
    )
    pump_failed = Alarm(
        "Too little water reaches the nozzles",
        Reaction.HOLD,
        cause="Flow and pressure are both low: the pump has failed, or a valve does not open.",
        remedy="Check the pump, its strainer and both valves, then Unhold.",
    )
    nozzle_clogged = Alarm(
        "Nozzle is clogged",
        Reaction.HOLD,
        cause="The pressure is too high for the flow while that head is in the rinse arc.",
        remedy="Clean the nozzle, then Unhold.",
    )
    flow_meter_fault = Alarm(
        "Flow meter has failed",
        Reaction.HOLD,
        cause="Its reading stands still, or agrees with neither the pressure nor the valve's opening.",
        remedy="Check the meter and its wiring, then Unhold.",
    )
    nozzle_pressure_fault = Alarm(
        "Nozzle pressure does not suit the flow",
        Reaction.HOLD,
        cause="The transmitter has failed, a hose is off, or most nozzles are clogged.",
        remedy="Check the transmitter, the hoses and clean_nozzles_kpa, then Unhold.",
    )
    doses_short = Alarm(
        "Bottle after bottle is short of water",
        Reaction.WARN,
        cause="The valve cannot pass the recipe's flow, or the flow and pressure readings have drifted apart.",
        remedy="Check the strainer, the flow meter and clean_nozzles_kpa.",
    )
    readings_apart = Alarm(
        "Flow and nozzle pressure have drifted apart",
        Reaction.WARN,
        cause="The nozzles are worn or furred, or one of the two readings is out of calibration.",
        remedy="Check the nozzles and both instruments, and set clean_nozzles_kpa.",
        consequence="The lower reading sets the dose, so the bottles may get more water than they need.",
    )
    lift_stuck = Alarm(
        "Lift does not reach its height",
        Reaction.STOP,
        cause="The lift does not move, or its position sensor does not follow it.",
        remedy="Check the oil supply, the lift's valves and the sensor, then Reset and Start.",
    )
    lift_sensor_fault = Alarm(
        "Lift position is outside the lift's travel",
        Reaction.HOLD,
        cause="The position sensor or its wiring has failed.",
        remedy="Check the sensor, then Unhold.",
    )
    lift_sensors_disagree = Alarm(
        "Lift's two sensors disagree",
        Reaction.HOLD,
        cause="One of them has failed, or has shifted.",
        remedy="Measure the height, and set or replace the sensor that is wrong, then Unhold.",
    )
    lift_astray = Alarm(
        "Lift has moved under the bottles",
        Reaction.ABORT,
        cause="Both sensors show it leaving the height while the carousel turns: a valve is stuck, or it sinks.",
        remedy="Check the lift's valves, take the bottles out by hand, write confirm_unloaded, then Clear.",
    )
    height_wrong = Alarm(
        "Lift has left the bottles' height",
        Reaction.HOLD,
        cause="The lift has sunk, or its position sensor has shifted.",
        remedy="Stop, take any bottles out by hand, write confirm_unloaded, then Reset and Start.",
    )
