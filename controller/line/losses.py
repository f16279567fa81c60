"""Finds the machine that a line's lost time is due to.

A line makes no more than its slowest machine, so it loses time only while that one stands. If that one is waiting, the
chain of waiting machines is followed to the one that is not. A buffer delays a stop, so the machine that caused it may
be running again by then: each buffer remembers who last drained it, and who last filled it.
"""

from collections.abc import Sequence
from itertools import pairwise

from controller.line.member import Member, Standing


class Losses:
    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members
        self._standings = [Standing.STILL] * len(members)
        #: For each machine, who is to blame if it is starved, and if it is blocked. At the ends, that is itself.
        self._starved_by = [member.name for member in (members[0], *members[:-1])]
        self._blocked_by = [member.name for member in (*members[1:], members[-1])]
        self._was_ordered_to_wait = False
        #: Nothing while the slowest machine runs.
        self.culprit = ""

    def follow(self, is_ordered_to_wait: bool) -> None:
        """Call on every scan. It is nobody's fault if the first machine waits because an order needs no more."""
        standings = [member.standing for member in self._members]
        if (standings, is_ordered_to_wait) == (self._standings, self._was_ordered_to_wait):
            return
        before, self._standings, self._was_ordered_to_wait = self._standings, standings, is_ordered_to_wait
        places = range(len(standings))
        self._pass_on(places, Standing.STARVED, self._starved_by, before)
        self._pass_on(places[::-1], Standing.BLOCKED, self._blocked_by, before)
        speeds = [member.unit.ideal_per_min() or float("inf") for member in self._members]
        slowest = min(places[::-1], key=speeds.__getitem__)
        waits_for = {Standing.STARVED: self._starved_by[slowest], Standing.BLOCKED: self._blocked_by[slowest]}
        waits_for |= {Standing.RUNS: "", Standing.STILL: self._members[slowest].name}
        is_excused = is_ordered_to_wait and (slowest, standings[0]) == (0, Standing.BLOCKED)
        self.culprit = "" if is_excused else waits_for[standings[slowest]]

    def _pass_on(self, places: range, wait: Standing, blamed: list[str], before: list[Standing]) -> None:
        for neighbour, place in pairwise(places):
            standing = self._standings[neighbour]
            wait_has_ended = before[place] is wait and self._standings[place] is not wait
            if standing is wait:
                blamed[place] = blamed[neighbour]
            elif (neighbour, standing) == (0, Standing.BLOCKED) and self._was_ordered_to_wait:
                blamed[place] = ""
            elif standing is not Standing.RUNS or wait_has_ended:
                blamed[place] = self._members[neighbour].name
