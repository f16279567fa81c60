"""The feeder's inputs and outputs."""

from controller.core import AnalogInput, AnalogOutput, DigitalInput, DigitalOutput, MachineSignals


class FeederSignals(MachineSignals):
    mains_contactor = DigitalOutput("Contactor that gives the drive its mains")
    drive_enable = DigitalOutput("Drive may feed the magnets")
    drive_level_percent = AnalogOutput("Drive level. The magnets' pull goes with its square", "%", (0, 100))
    drive_hz = AnalogOutput(
        "Drive frequency", "Hz", (0, 100), optional="the bowl runs at mains frequency, with no resonance search"
    )
    jets = DigitalOutput("Valve for the air jets")

    drive_ready = DigitalInput("Drive has mains and no fault")
    vibration_g = AnalogInput("Peak acceleration of the bowl", "g", (0, 15))
    exit_eye = DigitalInput("A bottle is leaving the track")
    track_full = DigitalInput("A bottle is in the eye on the outfeed")
    bowl_low = DigitalInput(
        "Few bottles are left on the bowl's floor", optional="no warning to refill, and an empty bowl is called a jam"
    )
    air_bar = AnalogInput("Air supply pressure", "bar", (0, 10), optional="lost air shows only as a low rate")
    mains_percent = AnalogInput(
        "Mains voltage, as a share of nominal",
        "%",
        (0, 150),
        optional="low mains is not named, and a cracked spring is noticed later",
    )
