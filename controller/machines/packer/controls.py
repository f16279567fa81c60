"""The packer's interlocks, jogs and readouts."""

from controller.core import Logic, interlock, jog, readout

from .alarms import PackerAlarms
from .parameters import PackerParameters, PackerRecipe
from .parts.chain import Chain
from .parts.indexer import Indexer
from .parts.pace import Pace
from .parts.pockets import Pockets
from .parts.station import Station
from .signals import PackerSignals


class PackerControls(Logic):
    io: PackerSignals
    parameters: PackerParameters
    recipe: PackerRecipe
    alarms: PackerAlarms

    chain: Chain
    station: Station
    pockets: Pockets
    pace: Pace
    indexer: Indexer

    @interlock("The chain moves only with the opener and the pusher home", "chain_hz")
    def cylinders_home(self) -> bool:
        return self.station.all_home()

    @interlock(
        "The opener and the pusher move only with the chain homed, and standing at the heads",
        "opener_a_valve",
        "opener_b_valve",
        "pusher_valve",
    )
    def chain_at_heads(self) -> bool:
        return self.chain.stands_at_heads

    @interlock("The two opener cylinders rise only together", "opener_a_valve", "opener_b_valve")
    def bar_level(self) -> bool:
        return self.io.opener_a.valve.on and self.io.opener_b.valve.on

    @interlock("The pusher goes out only into open linings, or on an empty chain", "pusher_valve")
    def linings_proven(self) -> bool:
        # The register must agree with the check, which may have stuck on.
        return (self.io.linings_open.on and self.pockets.opened_at(self.chain.pocket)) or self.pockets.empty

    @interlock("The air stays off until a cylinder that left home unasked is back there", "air_supply")
    def no_cylinder_astray(self) -> bool:
        # Between its sensors, nothing would show that its valve is still driving it out.
        return not self.station.strayed()

    @jog("Run the chain forwards. What passes the discharge is rejected")
    def chain_forward(self) -> None:
        self.chain.drive.turn(self.parameters.jog_hz)

    @jog("Run the chain backwards")
    def chain_reverse(self) -> None:
        self.chain.drive.turn(-self.parameters.jog_hz)

    @jog("Home the chain if need be, and bring the nearest pockets under the heads")
    def chain_to_heads(self) -> None:
        if self.chain.home():
            self.chain.move_to(self.chain.pocket, self.parameters.jog_hz)

    @jog("Turn the air on, which brings the opener and the pusher home")
    def air_on(self) -> None:
        self.io.air_supply.set(True)

    @jog("Raise the opener bar")
    def opener_up(self) -> None:
        self.air_on()
        self.station.drive_bar(up=True)

    @jog("Drive the pusher out")
    def pusher_out(self) -> None:
        self.air_on()
        self.station.pusher.drive(out=True)

    @jog("Draw vacuum")
    def vacuum_on(self) -> None:
        self.air_on()
        self.station.vacuum.grip()

    @jog("Blow through the cups")
    def blow_off(self) -> None:
        self.air_on()
        self.station.vacuum.release()

    @jog("Open the gate at the discs")
    def gate_open(self) -> None:
        self.air_on()
        self.io.gate.set(True)

    @jog("Turn the reject gate to accept")
    def accept_gate_open(self) -> None:
        self.air_on()
        self.io.accept_gate.set(True)

    @jog("Run the infeed belt")
    def infeed_run(self) -> None:
        self.io.infeed.set(True)

    @readout("The chain's position is known")
    def homed(self) -> bool:
        return self.chain.homed

    @readout("The chain's travel since power-up, with a pocket under each head at every whole pitch once homed")
    def chain_position_mm(self) -> float:
        return self.chain.axis.position_mm

    @readout("How far the chain has come in its present index")
    def index_position_mm(self) -> float:
        parameters = self.parameters
        began_mm = (self.pockets.station - parameters.heads) * parameters.pocket_pitch_mm
        return self.chain.axis.position_mm - began_mm if self.chain.homed else 0.0

    @readout("How far the nearest pockets are past the heads")
    def pocket_offset_mm(self) -> float:
        return self.chain.offset_mm

    @readout(
        "One letter a pocket, from the discs on: . empty, b or d a lamp by its direction, p or q a lamp beside its "
        "lining, B or D a pack, o a lining alone, x uncertain"
    )
    def pocket_map(self) -> str:
        return "".join(pocket.symbol for pocket in self.pockets.register)

    @readout("A cylinder has left home unasked, and must be pushed back by hand")
    def cylinder_astray(self) -> bool:
        return bool(self.station.strayed())

    @readout("Packing strokes since power-up")
    def strokes(self) -> int:
        return self.station.strokes

    @readout("Grips that missed since power-up")
    def missed_grips(self) -> int:
        return self.station.missed_grips

    @readout("How much longer than usual the slower opener cylinder takes")
    def opener_slowing_percent(self) -> float:
        return max(self.station.opener_a.slowing_percent, self.station.opener_b.slowing_percent)

    @readout("How much longer than usual the pusher takes")
    def pusher_slowing_percent(self) -> float:
        return self.station.pusher.slowing_percent

    @readout("Packs an hour that the recipe expects")
    def target_per_h(self) -> float:
        return self.recipe.target_per_h

    @readout("Whole groups of good packs sent to the wrapper")
    def wraps(self) -> int:
        return self.counts.good // self.recipe.packs_per_wrap

    @readout("Time from the start of one stroke to the start of the next")
    def cycle_s(self) -> float:
        return self.pace.cycle_s

    @readout("Packs an hour, at the pace of the last cycle")
    def rate_per_h(self) -> float:
        cycle_s = self.pace.cycle_s
        return 3600 * self.parameters.heads / cycle_s if cycle_s and self.indexer.working else 0.0
