"""The filler's alarms."""

from controller.core import Alarm, MachineAlarms, Reaction


class FillerAlarms(MachineAlarms):
    wheel = Alarm("The wheel has failed", Reaction.ABORT, cause="A jam, or its motor.", remedy="Free it, then Clear.")
    sensor = Alarm("A cam or an eye is stuck", Reaction.ABORT, cause="Dirt, or a wire.", remedy="Mend it, then Clear.")
    stuck = Alarm("A station is stuck", Reaction.ABORT, cause="Air or a sensor.", remedy="Check both, then Clear.")
    gate = Alarm("The reject gate is stuck", Reaction.ABORT, cause="Air or a sensor.", remedy="Check both, then Clear.")
    level = Alarm("Tank level is wrong", Reaction.HOLD, cause="Supply or sensor.", remedy="Check both, then Unhold.")
