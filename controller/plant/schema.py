"""The shape of a plant file, apart from its links and devices."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    BeforeValidator,
    Field,
    GetJsonSchemaHandler,
    StrictInt,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from controller.core.parameters import Settings

FORMAT = 1
#: The one recipe of a machine for which the plant file lists none.
STANDARD_RECIPE = "standard"

#: Names become parts of NodeIds, URLs and file names.
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,39}$")]
#: YAML reads the recipe name 500 as a number.
RecipeName = Annotated[
    str,
    StringConstraints(min_length=1, max_length=60),
    BeforeValidator(lambda name: str(name) if type(name) is int else name),
    WithJsonSchema({"type": ["string", "integer"]}),
]


class ServerSettings(Settings):
    host: str = Field("127.0.0.1", min_length=1, description="Address that the OPC UA server listens on")
    port: int = Field(4840, ge=1, le=65535, description="Its TCP port")
    names: list[Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9.:_-]{1,253}$")]] = Field(
        [], max_length=20, description="Further host names and addresses for its certificate, as clients know it"
    )
    anonymous: Literal["none", "viewer", "operator", "engineer"] = Field(
        "none", description="The role of a client that does not log in. With `none` it is turned away"
    )
    unencrypted: bool = Field(False, description="Also offer security None, and so admit clients that are not trusted")
    most_sessions: int = Field(50, ge=1, le=500, description="Sessions at a time")

    @property
    def hosts(self) -> list[str]:
        """What its certificate must name."""
        return [host for host in (self.host, *self.names) if host not in ("0.0.0.0", "::")]

    @property
    def local_url(self) -> str:
        """Where a client on this PC finds it."""
        return f"opc.tcp://127.0.0.1:{self.port}" if self.host == "0.0.0.0" else self.url.replace("[::]", "[::1]")

    @property
    def url(self) -> str:
        return f"opc.tcp://[{self.host}]:{self.port}" if ":" in self.host else f"opc.tcp://{self.host}:{self.port}"


class HistorySettings(Settings):
    days: float = Field(30, ge=0, le=3650, description="Samples older than this are deleted. 0 keeps no history")
    most_mb: float = Field(1000, ge=1, le=1_000_000, description="The oldest samples make room beyond this size")
    deadband_percent: float = Field(1, ge=0, le=50, description="Least change of a number, as a share of its range")
    interval_s: float = Field(1, ge=0, le=3600, description="Least time between two samples of a number")


class RealtimeSettings(Settings):
    priority: int = Field(0, ge=0, le=90, description="The scan's SCHED_FIFO priority. 0 is the ordinary scheduler")
    cpu: int | None = Field(None, ge=0, le=1023, description="The one core that the scan runs on. Default: any")
    lock_memory: bool = Field(False, description="Keep the scan's memory from being paged out")


class MetricsSettings(Settings):
    host: str = Field("127.0.0.1", min_length=1, description="Address that /metrics and /health are served on")
    port: int = Field(9840, ge=1, le=65535, description="Their TCP port")


class Abridged(Settings):
    """A section that may be written as the value of its main key alone."""

    MAIN_KEY: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _from_main_key_alone(cls, value: Any) -> Any:
        return {cls.MAIN_KEY: value} if isinstance(value, str | int) else value

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, handler: GetJsonSchemaHandler, /) -> JsonSchemaValue:
        schema = handler(core)
        section = handler.resolve_ref_schema(schema)
        if section.get("required") == [cls.MAIN_KEY]:
            section["type"] = ["object", "string", "integer"]
        return schema


class WireSettings(Abridged):
    MAIN_KEY = "channel"

    channel: str = Field(description="Where the signal is wired, as DEVICE.CHANNEL")
    invert: bool = Field(False, description="Digital inputs and lamps: the channel is on when the signal is off")
    debounce_ms: float = Field(0, ge=0, le=10_000, description="Digital inputs: a change counts after this long")
    scale: tuple[float, float] | None = Field(
        None, description="Analogue: the signal's values at the two ends of `raw`. Default: its declared range"
    )
    raw: tuple[float, float] | None = Field(
        None, description="Analogue: the channel's values at the two ends of `scale`. Default: the channel's span"
    )


class TagWireSettings(Settings):
    source: str = Field(alias="from", description="The tag of another machine that feeds it, as MACHINE.TAG")
    among: list[StrictInt | str] | None = Field(
        None, alias="in", min_length=1, max_length=100, description="Digital inputs: on while the tag is one of these"
    )
    invert: bool = Field(False, description="Digital inputs: on when it would otherwise be off")


class MachineSettings(Settings):
    type: str = Field(description="Which logic runs it: a shipped or installed type, or MODULE:CLASS")
    physics: str = Field("", description="What simulates it, as MODULE:CLASS. Default: the type's own")
    model: dict[str, Any] = Field({}, description="Constants of its physics that differ from their nominal values")
    scan_ms: float | None = Field(
        None, ge=1, le=100, description="Its own scan period, a multiple of the plant's. Default: the plant's"
    )
    recipe: RecipeName | None = Field(None, description="The recipe at first start. Default: the first one")
    recipes: dict[RecipeName, dict[str, Any]] = Field({}, description="Recipes by name")
    parameters: dict[str, Any] = Field({}, description="Those that differ from their defaults")
    signals: dict[str, Any] = Field(description="Where each signal is wired")


class LineSettings(Settings):
    machines: list[str] = Field(min_length=2, max_length=50, description="Its machines, from the infeed to the outfeed")
    buffers: list[Annotated[StrictInt, Field(ge=1, le=100_000)]] = Field(
        description="How many products fit between each machine and the next"
    )
    parameters: dict[str, Any] = Field({}, description="Those that differ from their defaults")


class PlantSettings(Settings):
    format: int = Field(description=f"Version of the file's format: {FORMAT}")
    name: str = Field("Taktline", min_length=1, max_length=100, description="Shown to OPC UA clients")
    lab: str = Field("", max_length=100, description="The name of the laboratory, at the head of its sieve reports")
    scan_ms: float = Field(10, ge=1, le=50, description="Period of the scan")
    state_dir: str = Field("state", min_length=1, description="Folder for retained data, relative to this file")
    server: ServerSettings = Field(ServerSettings(), description="The OPC UA server")
    history: HistorySettings = Field(HistorySettings(), description="What is kept of past values")
    realtime: RealtimeSettings = Field(RealtimeSettings(), description="How the scan is scheduled")
    metrics: MetricsSettings | None = Field(None, description="Serve Prometheus metrics and a health check")
    links: dict[Name, dict[str, Any]] = Field(description="The wires and sockets that devices are reached by")
    devices: dict[Name, dict[str, Any]] = Field(description="Couplers, drives, valve terminals and balances")
    machines: dict[Name, dict[str, Any]] = Field(min_length=1, description="The machines, and their wiring")
    lines: dict[Name, dict[str, Any]] = Field({}, description="Machines that pass product on, and are run as one")
