"""What a machine's extension is written with. It runs in the server, and adds OPC UA methods to its machine."""

from controller.core.orders import Invalid, Refused
from controller.core.parameters import Settings
from controller.core.roles import Role
from controller.extension.interface import Busy, Extension, Host, Unavailable
from controller.extension.methods import File, method
from controller.extension.records import Record, RecordId, Records

__all__ = [
    "Busy", "Extension", "File", "Host", "Invalid", "Record", "RecordId", "Records", "Refused", "Role", "Settings",
    "Unavailable", "method",
]  # fmt: skip
