"""A sweep's results, summed up by fault as a failure-mode table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.harm import in_words
from sim_hardware.bench.sweep.trial import Result
from sim_hardware.physics.model import Exposure

FORMAT = 1
HEADINGS = ("Fault", "Cases", "First alarm", "Detected after", "Final state", "Damage", "Recovered")


@dataclass(frozen=True)
class Scope:
    """What a sweep tries."""

    wide: bool = False
    pairs: bool = False
    #: Names, which may hold `*`, in place of the sweep's list: of the faults, and of a pair's second.
    faults: Sequence[str] = ()
    seconds: Sequence[str] = ()
    #: No more moments than this for each fault, and no more cases than that in all.
    moments: int | None = None
    sample: int | None = None


def tally(names: Iterable[str]) -> str:
    counted = Counter(names).most_common()
    return ", ".join(name if len(counted) == 1 else f"{name} ({count})" for name, count in counted)


def sign_of(result: Result) -> str:
    return result.first_alarm or ("none" if result.detected_after_s is None else "suspends")


def harm_of(result: Result) -> str:
    kinds = [*result.damage, *["miscount"] * bool(result.miscount), *["program fault"] * result.crashed]
    return " + ".join(kinds) + " [exposure]" * result.exposure if kinds else "none"


def failure_of(result: Result) -> str:
    parts = [in_words(result.damage, result.miscount), "program fault" * result.crashed]
    return "; ".join(filter(None, [*parts, "" if result.recovered else "did not recover"]))


@dataclass(frozen=True)
class FailureModes:
    bench: Bench
    scope: Scope
    results: Sequence[Result]
    #: All that the physics declares.
    exposures: Sequence[Exposure]
    #: How many faults a wide sweep of this machine has.
    wide_faults: int

    @property
    def failures(self) -> list[Result]:
        return [result for result in self.results if result.failed]

    def exposures_met(self) -> Mapping[Exposure, list[str]]:
        """Each with the faults that met it."""
        met: dict[Exposure, dict[str, None]] = {}
        for result in self.results:
            for place in result.exposures:
                met.setdefault(self.exposures[place], {})[result.faults] = None
        return {exposure: list(faults) for exposure, faults in met.items()}

    def unnoticed(self) -> Mapping[str, list[str]]:
        """The single faults that were unnoticed and harmless, by why. Without a reason, those that always were."""
        found: dict[str, list[str]] = {}
        for fault, results in self.by_fault().items():
            reason = next((result.reason for result in results if result.unnoticed), "")
            if not results[0].first_fault and (reason or all(result.unnoticed for result in results)):
                found.setdefault(reason, []).append(fault)
        return found

    def by_fault(self) -> dict[str, list[Result]]:
        faults: dict[str, list[Result]] = {}
        for result in self.results:
            faults.setdefault(result.faults, []).append(result)
        return faults

    def summary(self) -> dict[str, int]:
        results = self.results
        return {
            "cases": len(results),
            "faults": len({result.fault for result in results}),
            "moments": len({result.moment for result in results if not result.first_fault}),
            "pairs": sum(bool(result.first_fault) for result in results),
            "detected": sum(result.detected_after_s is not None for result in results),
            "unnoticed": sum(result.unnoticed for result in results),
            "recovered": sum(result.recovered for result in results),
            "declared_damage": sum(bool(result.damage) and result.exposure for result in results),
            "other_damage": sum(bool(result.damage) and not result.exposure for result in results),
            "declared_miscounts": sum(bool(result.miscount) and result.exposure for result in results),
            "other_miscounts": sum(bool(result.miscount) and not result.exposure for result in results),
            "failed": len(self.failures),
        }

    def verdict(self) -> str:
        scope, summary = self.scope, self.summary()
        pairs = ", {pairs} of them pairs" * scope.pairs
        counts = " {declared_miscounts} with a declared miscount, {other_miscounts} with another."
        return (
            f"{{cases}} cases of {{faults}} faults at {{moments}} moments{pairs}: {{recovered}} recovered, "
            "{declared_damage} with damage that is a declared exposure, {other_damage} with other damage."
            f"{counts * (scope.wide or scope.pairs)} {{failed}} failed."
        ).format(**summary)

    def left_out(self) -> Iterator[str]:
        scope = self.scope
        if scope.faults or scope.seconds:
            yield "The faults that were not named."
        if scope.moments:
            yield f"All but {scope.moments} of the moments, for each fault."
        if scope.sample:
            yield f"All but a sample of {scope.sample} cases."
        if not scope.wide:
            yield (
                f"What --wide tries, among its {self.wide_faults} faults: stuck outputs, chatter, offset, gain, lag "
                "and miswiring; Reset, Clear, jogs and changeover; machines within the tolerances"
                f"{'' if scope.pairs else '; a restart with the fault still there; and the counts'}."
            )
        if not scope.pairs:
            yield "What --pairs tries: a second fault after one that went unnoticed."
        yield "What `taktline explore` tries: orders at any time, faults that come and go, and restarts of the scan."

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "machine": self.bench.machine,
            "seed": self.bench.seed,
            "summary": self.summary(),
            "left_out": list(self.left_out()),
            "cases": [
                asdict(result) | {"unnoticed": result.unnoticed, "failed": result.failed} for result in self.results
            ],
        }


def detection_of(results: Sequence[Result]) -> str:
    times = sorted(result.detected_after_s for result in results if result.detected_after_s is not None)
    return " to ".join(dict.fromkeys(f"{seconds:.2f}" for seconds in (times[0], times[-1]))) + " s" if times else ""


def row_of(results: Sequence[Result]) -> tuple[str, ...]:
    """One fault's row."""
    return (
        results[0].faults,
        str(len(results)),
        tally(map(sign_of, results)),
        detection_of(results),
        tally(result.final_state for result in results),
        tally(map(harm_of, results)),
        "all" if all(result.recovered for result in results) else f"{sum(r.recovered for r in results)} only",
    )
