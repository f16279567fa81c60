"""The journal: states, alarms, orders, logins and results, each with its time and user."""

import json
import sqlite3
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

KINDS = ("state", "alarm", "order", "access", "record")
MOST_ROWS = 1_000_000
_PRUNE_EVERY = 1000
_CLOCK_SLACK_S = 60


def entry(kind: str, name: str, machine: str = "", **data: Any) -> dict[str, Any]:
    """An event that does not come from the scan."""
    return {"time": time.time(), "machine": machine, "kind": kind, "name": name, "data": data}


def latest_time() -> float:
    """An entry of a later date was made while the clock was ahead, and is not among the newest."""
    return time.time() + _CLOCK_SLACK_S


def user_of(client: object) -> str:
    """A machine's record may have a `client` of its own, which is no user."""
    if not isinstance(client, str):
        return ""
    return client.rpartition("#")[0] if "#" in client else client


def add(connection: sqlite3.Connection, event: Mapping[str, Any]) -> None:
    user, data = user_of(event["data"].get("client")), json.dumps(event["data"], ensure_ascii=False)
    texts = [text.encode(errors="replace").decode() for text in (event["kind"], event["name"], user, data)]
    row = (event["time"], event["machine"], *texts)
    number = connection.execute("INSERT INTO journal VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0
    if number % _PRUNE_EVERY == 0:
        _prune(connection, keeping=number)


def _prune(connection: sqlite3.Connection, keeping: int) -> None:
    """Whichever source has the most entries loses its oldest, so that a flood washes out nothing but itself.

    A source is one kind, machine, name and user. Records are kept for good. So is the row `keeping`, the last,
    because SQLite would give its id to another.
    """
    excess = connection.execute("SELECT coalesce(sum(entries), 0) FROM journal_sources").fetchone()[0] - MOST_ROWS
    oldest = "SELECT id FROM journal WHERE (kind, machine, name, user) = (?, ?, ?, ?) AND +id < ? ORDER BY time LIMIT ?"
    while excess > 0:
        *source, entries = connection.execute("SELECT * FROM journal_sources ORDER BY entries DESC").fetchone()
        share = min(excess, (entries + 1) // 2)
        gone = connection.execute(f"DELETE FROM journal WHERE id IN ({oldest})", (*source, keeping, share)).rowcount
        excess = excess - gone if gone else 0


@dataclass(frozen=True)
class Search:
    """What is left empty does not narrow it. `after` is the time and id of the last row of the page before."""

    kinds: Sequence[str] = ()
    machine: str = ""
    name: str = ""
    text: str = ""
    begins: float = 0.0
    ends: float = float("inf")
    newest_first: bool = True
    after: tuple[float, int] | None = None
    limit: int = 100
    #: Any of these.
    names: Sequence[str] = ()
    ids: Sequence[int] = ()


def find(connection: sqlite3.Connection, search: Search) -> list[dict[str, Any]]:
    kinds = search.kinds or KINDS
    # Text is looked for as JSON spells it.
    spelt = json.dumps(search.text, ensure_ascii=False)[1:-1].casefold()
    connection.create_function("holds", 1, lambda text: spelt in text.casefold(), deterministic=True)
    tests = {
        "time >= ? AND time < ?": (search.begins, search.ends),
        "machine = ?": search.machine and (search.machine,),
        "name = ?": search.name and (search.name,),
        f"name IN ({', '.join('?' * len(search.names))})": tuple(search.names) or None,
        f"id IN ({', '.join('?' * len(search.ids))})": tuple(search.ids) or None,
        "holds(machine || ' ' || name || ' ' || user || ' ' || data)": () if search.text else None,
        f"(time, id) {'<' if search.newest_first else '>'} (?, ?)": search.after,
    }
    chosen = {test: values for test, values in tests.items() if isinstance(values, tuple)}
    order = "time DESC, id DESC" if search.newest_first else "time, id"
    query = f"SELECT * FROM journal WHERE kind = ? AND {' AND '.join(chosen)} ORDER BY {order} LIMIT ?"
    values = [value for each in chosen.values() for value in each]
    # One kind at a time, because the index then gives the order.
    rows = [row for kind in set(kinds) for row in connection.execute(query, (kind, *values, search.limit))]
    rows.sort(key=lambda row: (row[1], row[0]), reverse=search.newest_first)
    names = ("id", "time", "machine", "kind", "name", "user")
    return [{**dict(zip(names, row, strict=False)), "data": json.loads(row[-1])} for row in rows[: search.limit]]
