"""What a user may do. Each role includes those before it."""

from enum import IntEnum


class Role(IntEnum):
    VIEWER = 1
    OPERATOR = 2
    ENGINEER = 3

    @property
    def title(self) -> str:
        return self.name.lower()
