"""The packer's alarms."""

from controller.core import Alarm, MachineAlarms, Reaction

_REHOMES = "Every actuator is switched off. The next Start homes the chain, and rejects all that is on it."


class PackerAlarms(MachineAlarms):
    drive_trip = Alarm(
        "Chain drive has tripped",
        Reaction.ABORT,
        cause="The drive reports a fault, or does not follow its run command.",
        remedy="Read the fault on the drive and remove its cause, then Clear.",
    )
    chain_jam = Alarm(
        "Chain is jammed",
        Reaction.ABORT,
        cause="The motor draws a high current and the chain does not move.",
        remedy="Open the guard and free the chain, then Clear.",
    )
    encoder_dead = Alarm(
        "Encoder is not counting",
        Reaction.ABORT,
        cause="The motor turns at its usual current, and no counts arrive.",
        remedy="Check the encoder, its coupling and its cable, then Clear.",
        consequence=_REHOMES,
    )
    position_lost = Alarm(
        "Chain position is lost",
        Reaction.ABORT,
        cause="The encoder disagrees with the phase sensor or the in-position sensor, or its count has jumped.",
        remedy="Check the named sensor and the encoder's coupling, then Clear.",
        consequence=_REHOMES,
    )
    homing_failed = Alarm(
        "Chain could not be homed",
        Reaction.ABORT,
        cause="The phase sensor or the in-position sensor showed no clean edges.",
        remedy="Check both sensors and their gaps, then Clear.",
    )
    index_timeout = Alarm(
        "Index did not finish",
        Reaction.ABORT,
        cause="The chain did not settle at its target within index_timeout_s.",
        remedy="Check the drive's ramp against braking_hz_s, and the link's delay, then Clear.",
    )
    air_low = Alarm(
        "Air pressure is low",
        Reaction.ABORT,
        cause="The supply is below min_air_bar.",
        remedy="Restore the air supply, or check the transmitter if the gauge shows pressure, then Clear.",
    )
    opener_stuck = Alarm(
        "Opener is stuck",
        Reaction.ABORT,
        cause="An opener cylinder did not reach its end sensor in time, or has left it.",
        remedy="Free the bar, check the cylinder's valve and sensors, then Clear.",
    )
    pusher_stuck = Alarm(
        "Pusher is stuck",
        Reaction.ABORT,
        cause="The pusher did not reach its end sensor in time, or has left it.",
        remedy="Free the pusher, check its valve and sensors, then Clear.",
    )
    end_sensors_disagree = Alarm(
        "Both end sensors of a cylinder are on",
        Reaction.ABORT,
        cause="One of the two has failed, or has slipped along the barrel.",
        remedy="Set or replace the sensor, then Clear.",
    )
    gate_stuck = Alarm(
        "Reject gate is stuck",
        Reaction.ABORT,
        cause="The gate is not where its valve should have put it, or one of its sensors has failed.",
        remedy="Free the gate, check its valve and its sensors, then Clear.",
    )
    vacuum_low = Alarm(
        "Vacuum is low",
        Reaction.HOLD,
        cause="The cups did not seal in grip_attempts tries, or lost their grip on the way down.",
        remedy="Check the cups, the hoses, the filter, the transmitter and the linings in the magazines, then Unhold.",
    )
    vacuum_stuck = Alarm(
        "Vacuum does not fall",
        Reaction.HOLD,
        cause="The transmitter shows a vacuum with the ejector off.",
        remedy="Check the transmitter and the vacuum valve, then Unhold.",
    )
    magazine_empty = Alarm(
        "Magazine is empty",
        Reaction.HOLD,
        cause="The cups did not seal, and a magazine is low.",
        remedy="Fill the magazines, then Unhold.",
    )
    lining_not_open = Alarm(
        "A lining did not open",
        Reaction.HOLD,
        cause="A lining is stuck shut or was dropped, or the check has failed.",
        remedy="Check the linings in the magazines for glue and damp, and the linings_open sensor, then Unhold.",
        consequence="The pusher stays home and the machine holds. The lamps at the heads will be rejected.",
    )
    linings_check_stuck = Alarm(
        "Linings show open before they are drawn",
        Reaction.HOLD,
        cause="The check is stuck on, or linings were left at the heads.",
        remedy="Clean or replace the sensor, then Unhold.",
        consequence="The machine holds. The lamps at the heads will be rejected.",
    )
    lamps_missing = Alarm(
        "Lamps are not reaching the pockets",
        Reaction.HOLD,
        cause="The gate was open, and the eye saw no lamp in missing_lamps pockets in a row.",
        remedy="Check the gate, the discs, the lamp eye and the queue's eye, then Unhold.",
    )
    lamps_astray = Alarm(
        "Lamps pass the shut gate",
        Reaction.HOLD,
        cause="The gate at the discs is stuck open.",
        remedy="Free the gate and check its valve, then Unhold.",
        consequence="The machine holds. Those lamps will be rejected.",
    )
    lamp_eye_stuck = Alarm(
        "Lamp eye is stuck on",
        Reaction.HOLD,
        cause="The eye shows a lamp between the pockets.",
        remedy="Clean or replace the eye, then Unhold.",
    )
    magazine_low = Alarm(
        "Magazine is low",
        Reaction.WARN,
        cause="A magazine has linings for about a minute more.",
        remedy="Top the magazines up from above, or check the sensor if they are full. The machine need not stop.",
    )
    stroke_slow = Alarm(
        "Cylinder is slowing",
        Reaction.WARN,
        cause="Its strokes take slow_stroke_percent longer than usual.",
        remedy="Check the air pressure, the flow controls, the guides and the seals.",
    )
