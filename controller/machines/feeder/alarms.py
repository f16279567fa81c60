"""The feeder's alarms."""

from controller.core import Alarm, MachineAlarms, Reaction


class FeederAlarms(MachineAlarms):
    drive_runaway = Alarm(
        "Amplitude does not follow the drive level",
        Reaction.ABORT,
        cause="The bowl swings beyond the trip limit, or further than its drive level could swing it.",
        remedy="Check the drive's output stage and its level input, then Clear.",
    )
    accelerometer_fault = Alarm(
        "Accelerometer does not follow the drive",
        Reaction.ABORT,
        cause="The accelerometer is dead, stuck, slow or loose, or the magnets have no current.",
        remedy="Check the accelerometer, its mounting and the magnets' cable, then Clear.",
    )
    drive_not_ready = Alarm(
        "Drive is not ready",
        Reaction.ABORT,
        cause="The mains contactor did not close, or the drive has a fault.",
        remedy="Check the contactor, the drive's fuse, its display and its ready contact, then Clear.",
    )
    contactor_welded = Alarm(
        "Drive is still ready with its contactor off",
        Reaction.ABORT,
        cause="The mains contactor has welded, or the ready contact is stuck.",
        remedy="Isolate the feeder, check the contactor and the ready contact, then Clear.",
    )
    jam = Alarm(
        "No bottles are leaving",
        Reaction.HOLD,
        cause="A bottle is wedged on the track, and the pulses did not free it.",
        remedy="Free the track, then Unhold.",
    )
    jam_suspected = Alarm(
        "Track may be jammed",
        Reaction.WARN,
        cause="No bottle has left for jam_s and jam_warning_s: one is wedged, or the track is empty.",
        remedy="Look at the track.",
        consequence="The feeder holds unless a bottle leaves soon.",
    )
    bowl_empty = Alarm(
        "Bowl is empty",
        Reaction.HOLD,
        cause="The bowl is low and no more bottles are leaving.",
        remedy="Refill the bowl, then Unhold.",
    )
    air_low = Alarm(
        "Air pressure is low",
        Reaction.HOLD,
        cause="The supply is below air_low_bar, so the jets cannot turn the bottles.",
        remedy="Restore the air, or check the pressure sensor if the gauge shows enough. Then Unhold.",
    )
    exit_eye_fault = Alarm(
        "Exit eye misses bottles",
        Reaction.HOLD,
        cause="Bottles pass the track-full eye that the exit eye did not count.",
        remedy="Clean and align the exit eye, then Unhold.",
    )
    full_eye_fault = Alarm(
        "Track-full eye misses bottles",
        Reaction.HOLD,
        cause="Bottles leave without passing through the track-full eye.",
        remedy="Clean and align the track-full eye, then Unhold.",
    )
    bowl_low = Alarm(
        "Bowl is low",
        Reaction.WARN,
        cause="Few bottles are left on the bowl's floor.",
        remedy="Top the bowl up. It need not stop. If it is full, clean and align the bowl-low eye.",
    )
    rate_not_held = Alarm(
        "Rate is not being held",
        Reaction.WARN,
        cause="The rate loop has trimmed the amplitude as far as it may.",
        remedy="Check the jets, clean the track, and check that the recipe's amplitude suits its rate.",
    )
    amplitude_low = Alarm(
        "Full drive does not reach the amplitude",
        Reaction.WARN,
        cause="The bowl is out of tune or overloaded, or the mains is low.",
        remedy="Inspect the springs and the load, then run the resonance search.",
    )
    cracked_spring = Alarm(
        "Bowl needs more drive than it did",
        Reaction.WARN,
        cause="A leaf spring is cracking, or its bolts are loose.",
        remedy="Inspect the leaves and their bolts. After changing any, run the resonance search or learn_springs.",
    )
    mains_low = Alarm(
        "Mains voltage is low",
        Reaction.WARN,
        cause="The supply is below mains_low_percent.",
        remedy="Check the supply and its transducer.",
        consequence="The amplitude is held for as long as the drive has a reserve.",
    )
    supply_sensor_fault = Alarm(
        "Supply sensor reads full scale",
        Reaction.WARN,
        cause="The air or the mains sensor has failed, or that supply is far too high.",
        remedy="Check the sensor that is named, and its supply.",
        consequence="Lost air, or low mains and a cracked spring, may go unnoticed.",
    )
    search_failed = Alarm(
        "Search found no resonance",
        Reaction.WARN,
        cause="The amplitude had no clear peak between search_from_hz and search_to_hz.",
        remedy="Widen the search, or inspect the springs and the accelerometer.",
        consequence="The working frequency stays as it was.",
    )
