"""The shaker's alarms."""

from controller.core import Alarm, MachineAlarms, Reaction

_RUN_WAITS = "The run waits, and keeps the masses that it has."


class ShakerAlarms(MachineAlarms):
    drive_trip = Alarm(
        "Motor has tripped",
        Reaction.ABORT,
        cause="The drive or the overload relay has cut the motor off.",
        remedy="Check that the carrier turns freely and let the motor cool, then Clear.",
    )
    carrier_stalled = Alarm(
        "Carrier is not turning",
        Reaction.ABORT,
        cause="The motor has power but no turn is counted: the belt is broken, or the speed sensor has failed.",
        remedy="Check the belt and the speed sensor, then Clear.",
    )
    carrier_runs_on = Alarm(
        "Carrier has not come to rest",
        Reaction.ABORT,
        cause="Long after the motor was switched off, turns are still counted or it is still reported running.",
        remedy="Isolate the machine and look for a welded contactor or a failed contact, then Clear.",
    )
    speed_out_of_band = Alarm(
        "Speed is outside the band",
        Reaction.HOLD,
        cause="The belt slips, or drive_hz does not suit the band. This time has not been counted as sieving.",
        remedy="Tension the belt or correct drive_hz, then Unhold.",
    )
    clamp_open = Alarm(
        "Clamp has come loose",
        Reaction.HOLD,
        cause="The clamp has worked loose during sieving, or its switch has failed.",
        remedy="Unhold: the lid unlocks. Clamp the stack again and confirm.",
    )
    clamp_not_closed = Alarm(
        "Clamp is not closed",
        Reaction.WARN,
        cause="The stack was confirmed as clamped, yet the clamp does not hold, or its switch has failed.",
        remedy="Tighten the clamp or check its switch, then confirm again.",
        consequence=_RUN_WAITS,
    )
    clamp_switch_stuck = Alarm(
        "Clamp switch has not been seen to open",
        Reaction.HOLD,
        cause="The stack was confirmed as loaded, yet the switch showed it clamped throughout.",
        remedy="Check the switch and Unhold. Open and close the clamp, then confirm.",
    )
    lid_not_locked = Alarm(
        "Lid is not locked",
        Reaction.HOLD,
        cause="The lid is open, its bolt has not gone home, or its switch has failed.",
        remedy="Check the lock and Unhold. Shut the lid, then confirm.",
    )
    lid_not_released = Alarm(
        "Lid has not unlocked",
        Reaction.HOLD,
        cause="The bolt is jammed, or its solenoid or its switch has failed.",
        remedy="Check the lock, then Unhold, or Reset and Start. The run goes on where it was.",
    )
    tapper_stalled = Alarm(
        "Tapper is not tapping",
        Reaction.HOLD,
        cause="The tapper has power but no blow is counted.",
        remedy="Check the tapper and its sensor, then Unhold.",
    )
    balance_silent = Alarm(
        "Balance is not answering",
        Reaction.WARN,
        cause="The balance is switched off or unplugged.",
        remedy="Check its cable and its power, then tare it. Or type the masses in.",
        consequence=_RUN_WAITS,
    )
    balance_unstable = Alarm(
        "Balance does not settle",
        Reaction.WARN,
        cause="A draught or a vibration is moving the pan.",
        remedy="Close the draught shield and take the mass again, or type it in.",
        consequence=_RUN_WAITS,
    )
    balance_out_of_range = Alarm(
        "Balance is out of range",
        Reaction.WARN,
        cause="The load is above its capacity, or its pan is off.",
        remedy="Weigh the powder without its sieve, in a light dish, and check the pan.",
        consequence=_RUN_WAITS,
    )
    balance_wrong_unit = Alarm(
        "Balance is not set to grams",
        Reaction.WARN,
        cause="Its unit has been changed.",
        remedy="Set the balance to grams.",
        consequence=_RUN_WAITS,
    )
    charge_out_of_range = Alarm(
        "Charge is outside the standard's range",
        Reaction.WARN,
        cause="ASTM B214 asks for 90-100 g from an apparent density of 1.50 g/cm³ up, and 40-60 g below it.",
        remedy="Correct the charge and weigh it again, or go on.",
        consequence="The report names the departure.",
    )
    analysis_rejected = Alarm(
        "Analysis is rejected",
        Reaction.WARN,
        cause="The fractions total under 99 % or over 101 % of the charge, or one is outside the recipe's limits.",
        remedy="Look for spilt powder and inspect the sieves for tears, then run a fresh sample.",
        consequence="The run counts as defective.",
    )
