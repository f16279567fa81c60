"""Who may log in, and as what. Passwords are kept as Argon2id hashes."""

import re
import sqlite3
import unicodedata
from dataclasses import dataclass

from argon2 import PasswordHasher
from argon2.exceptions import Argon2Error, InvalidHashError

from controller.core.roles import Role as Role

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 200
ANONYMOUS = "anonymous"
#: Names that the journal gives to what is not a user.
_RESERVED = (ANONYMOUS, "shutdown")
_NAME = re.compile(r"\w[\w.@-]{0,39}")
#: 19 MiB and two passes: about 30 ms, which a small PC can spare beside the scan.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    password_hash: str = ""


def plain(text: str) -> str:
    """One keyboard sends ñ as one character, and another as two."""
    return unicodedata.normalize("NFC", text)


def new_user(name: str, role: Role, password: str) -> User:
    """Raises `ValueError`."""
    if not _NAME.fullmatch(plain(name)) or name in _RESERVED:
        raise ValueError(f"{name!r} cannot be a user's name. Use up to 40 letters, digits, and . _ - or @")
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise ValueError(f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return User(plain(name), role, _HASHER.hash(plain(password)))


def knows_password(user: User | None, password: str) -> bool:
    """Takes as long for a name that does not exist."""
    if user is None:
        _HASHER.hash(password)
        return False
    try:
        return _HASHER.verify(user.password_hash, plain(password))
    except (Argon2Error, InvalidHashError):
        return False


def all_users(connection: sqlite3.Connection) -> dict[str, User]:
    rows = connection.execute("SELECT name, role, password_hash FROM users ORDER BY name")
    return {name: User(name, Role[role.upper()], password_hash) for name, role, password_hash in rows}


def put_user(connection: sqlite3.Connection, user: User) -> None:
    connection.execute("REPLACE INTO users VALUES (?, ?, ?)", (user.name, user.role.title, user.password_hash))


def remove_user(connection: sqlite3.Connection, name: str) -> None:
    connection.execute("DELETE FROM users WHERE name = ?", (name,))
