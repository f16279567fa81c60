"""A figure counts only if the machines produced while it was measured."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sim_hardware.bench.rig import Rig

#: Nobody restarts a machine during a measurement, so one that has halted is still in one of these at the end.
_HALTED = ("Aborting", "Aborted", "Stopping", "Stopped", "Holding", "Held", "Clearing", "None")
#: A slow machine is not expected to finish a product in less time than this many take at full speed.
_LEAST_PRODUCTS = 3


class NotProducing(RuntimeError):
    pass


def await_production(rigs: Sequence[Rig], within_s: float = 300) -> None:
    """Until each is in Execute, and those that make a product a minute have made their first."""
    for rig in rigs:
        rig.wait_for(lambda rig=rig: rig.state in ("Execute", "Aborted", "Held"), within_s)
        if rig.state == "Execute" and rig.read("Speed.Ideal") >= 1:
            rig.wait_for(lambda rig=rig: rig.truth["good"] or rig.state in _HALTED, within_s)
        _check(rig)


@contextmanager
def producing(rigs: Sequence[Rig]) -> Iterator[None]:
    """Raises unless every machine ran throughout, did no damage, and made good product by the simulator's count."""
    await_production(rigs)
    began_at, before = rigs[0].now, [rig.truth["good"] for rig in rigs]
    yield
    minutes = (rigs[0].now - began_at) / 60
    for rig, good in zip(rigs, before, strict=True):
        _check(rig)
        if rig.truth["good"] == good and rig.read("Speed.Ideal") * minutes >= _LEAST_PRODUCTS:
            raise NotProducing(f"{rig.name} made nothing in {minutes:.1f} min: it waits for {rig.read('WaitingFor')}")


def _check(rig: Rig) -> None:
    if (state := rig.state) in _HALTED:
        raise NotProducing(f"{rig.name} is {state}: {rig.read('Alarm')}")
    if damage := rig.truth["damage"]:
        raise NotProducing(f"{rig.name} has done damage: {damage}")
