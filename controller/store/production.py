"""Each machine's time, period by period, and the figures that follow from it: availability, performance, quality."""

import sqlite3
from collections import Counter
from collections.abc import Mapping
from typing import Any

from controller.core.packml import RUNNING, Mode

#: Periods that are alike are joined up to this length, and without limit while nothing is made.
_LONGEST_S = 60.0
_SEAM_S = 0.5


def add(connection: sqlite3.Connection, event: Mapping[str, Any]) -> None:
    period, machine, ends = event["data"], event["machine"], event["time"]
    begins, likeness = ends - period["seconds"], (period["mode"], period["state"], period["cause"])
    made = (period["good"], period["defective"], period["ideal_s"])
    # The last to be booked, which is not the one that ends last if the clock was once ahead.
    last = connection.execute(
        "SELECT id, begins, ends, good + defective, mode, state, cause FROM periods WHERE machine = ? "
        "ORDER BY id DESC LIMIT 1",
        (machine,),
    ).fetchone()
    if last and abs(begins - last[2]) < _SEAM_S:
        begins = min(last[2], ends)
        if last[4:] == likeness and (ends - last[1] <= _LONGEST_S or not (last[3] or any(made))):
            connection.execute(
                "UPDATE periods SET ends = ?, good = good + ?, defective = defective + ?, ideal_s = ideal_s + ? "
                "WHERE id = ?",
                (ends, *made, last[0]),
            )
            return
    connection.execute(
        "INSERT INTO periods VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (machine, begins, ends, *likeness, *made)
    )


def figures(connection: sqlite3.Connection, machine: str, begins: float, ends: float) -> dict[str, Any]:
    """A period that lies across either end counts in proportion. A ratio with nothing below the line is None."""
    rows = connection.execute(
        """
        SELECT state, cause, sum(inside), sum(good * share), sum(defective * share), sum(ideal_s * share) FROM (
            SELECT *, CASE WHEN ends > begins THEN inside / (ends - begins) ELSE 1 END AS share FROM (
                SELECT *, min(ends, :ends) - max(begins, :begins) AS inside FROM periods
                WHERE machine = :machine AND ends > :begins AND begins < :ends AND mode = :mode
            )
        ) GROUP BY state, cause
        """,
        {"machine": machine, "begins": begins, "ends": ends, "mode": Mode.PRODUCTION.value},
    ).fetchall()
    downtime_s: Counter[str] = Counter()
    for _, cause, seconds, *_ in rows:
        if cause:
            downtime_s[cause] += seconds
    # A line is in Execute, and has a cause, while one of its machines holds it up.
    running_s = sum(row[2] for row in rows if row[0] in RUNNING and not row[1])
    planned_s = running_s + downtime_s.total()
    good, defective, ideal_s = (sum(row[column] for row in rows) for column in (3, 4, 5))
    made = good + defective
    availability = running_s / planned_s if planned_s else None
    # Products with no ideal time mean that the machine does not know its ideal speed.
    is_rated = bool(ideal_s or not made)
    quality = good / made if made else None
    return {
        "availability": availability,
        "performance": ideal_s / running_s if running_s and is_rated else None,
        "quality": quality,
        "oee": ideal_s * (quality or 0) / planned_s if planned_s and is_rated else None,
        "good": round(good),
        "defective": round(defective),
        "planned_s": planned_s,
        "running_s": running_s,
        "downtime_s": dict(downtime_s.most_common()),
    }
