"""Extensions in the server, called by an OPC UA client. No scan runs."""

import asyncio
import json
import math
import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import pytest
import pytest_asyncio
from asyncua import ua
from structlog.testing import capture_logs
from typer.testing import CliRunner

from controller.runtime.child import Supervision
from controller.server.client import WriteFailed, connect
from controller.server.extensions.calls import MOST_RUNNING
from controller.server.process import ServerProcess
from taktline.app import app

pytestmark = pytest.mark.asyncio(loop_scope="module")

DAY = datetime(2027, 1, 4, 6, tzinfo=UTC)
ECHOED = (True, -7, 2.5, "left", b"\0\xff", DAY, "[1, 2]")


class Works:
    def __init__(self, client, url, start_log):
        self.client, self.url, self.start_log = client, url, start_log

    async def status(self, method, *arguments):
        try:
            await self.client.call(method, *arguments)
        except WriteFailed as failure:
            return failure.status
        return "Good"

    async def json(self, method, *arguments):
        return json.loads((await self.client.call(method, *arguments))[0])

    async def extensions(self, machine):
        return {each["name"]: each for each in json.loads((await self.client.read(f"{machine}.Extensions"))[0])}

    async def sieve(self, *arguments):
        return await asyncio.to_thread(CliRunner().invoke, app, ["sieve", *map(str, arguments), "--url", self.url])


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def works(users_folder):
    with users_folder() as folder, ExitStack() as resources, pytest.MonkeyPatch.context() as patch:
        patch.setattr("controller.server.login._TIMEOUT_S", 60.0)
        folder.write("faulty.py", Path(__file__).with_name("faulty.py").read_text())
        folder.write("exits.py", "raise SystemExit")
        folder.add_stamper("faulty", "faulty:Faulty")
        folder.add_stamper("older", "faulty:Older")
        folder.add_stamper("stamper")
        folder.add_shaker("a_copy", folder.copy_shaker("sifter"))
        folder.add_shaker("a_subclass", folder.subclass_shaker("riddle"))
        plant = folder.load(anonymous="operator", unencrypted=True)
        server, supervision, is_ready = (
            ServerProcess(plant, folder.path / "socket", resources),
            Supervision(),
            asyncio.Event(),
        )
        supervision.say = lambda line: is_ready.set()
        with capture_logs() as start_log:
            await server.build()
        running = asyncio.create_task(server.run(supervision))
        await is_ready.wait()
        async with connect(plant.server.url) as client:
            yield Works(client, plant.server.url, start_log)
        supervision.stopping.set()
        await running


@pytest.fixture
def slips(works):
    kind = sys.modules["faulty"].Slips
    kind.is_let_go = False
    yield kind
    kind.is_let_go = True


async def test_every_type_of_argument_arrives_and_comes_back(works):
    assert await works.client.call("faulty.Echo", *ECHOED) == [*ECHOED[:5], DAY.replace(day=5), "[1,2]", "anonymous"]
    (arguments,) = await works.client.read("faulty.Echo.InputArguments")
    assert [(each.Name, ua.VariantType(each.DataType.Identifier).name) for each in arguments] == [
        ("Flag", "Boolean"), ("Count", "Int32"), ("MassG", "Double"), ("Side", "String"), ("Blob", "ByteString"),
        ("Day", "DateTime"), ("Sizes", "String"),
    ]  # fmt: skip
    assert arguments[2].Description.Text == "Net"
    assert await works.client.call("faulty.File", 0) == [b"", "half ?.bin"]


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        (1, 1 << 40, "Count: 1099511627776 is out of range"),
        (2, 501.0, "MassG: Input should be less than or equal to 500"),
        (2, -math.inf, "MassG: -inf is out of range"),
        (3, "up", "Side: Input should be 'left' or 'right'"),
        (6, '[1, "two"]', "Sizes.1: Input should be a valid integer"),
        (6, "[" * 100_000, "Sizes: Invalid JSON"),
    ],
    ids=range(6),
)
async def test_useless_argument_is_refused_with_its_name(works, place, value, reason):
    assert await works.status("faulty.Echo", *ECHOED[:place], value, *ECHOED[place + 1 :]) == "BadOutOfRange"
    assert (await works.client.read("faulty.CallRefusal"))[0].startswith(reason)


async def test_refusal_is_journalled_with_its_user_and_reason(works):
    assert await works.status("faulty.Slip", "refuses") == "BadInvalidState"
    (entry,) = await works.json("System.Journal", '{"text": "The ink is out"}')
    assert (entry["machine"], entry["user"], entry["data"]["name"]) == ("faulty", "anonymous", "Slip")


@pytest.mark.parametrize(
    ("how", "status", "why"),
    [
        ("raises", "BadInternalError", "KeyError: 'raises'"),
        ("exits", "BadInternalError", "SystemExit: 3"),
        ("cancels", "BadInternalError", "was cancelled"),
        ("text", "BadInternalError", "Result cannot be this str"),
        ("nothing", "BadInternalError", "Result cannot be this NoneType"),
        ("pair", "BadInternalError", "Result cannot be this tuple"),
        ("huge", "BadInternalError", "does not fit an Int32"),
        ("misspells", "BadInternalError", "no tag 'Counts.God'"),
        ("forges", "BadInternalError", "`client` is the user"),
        ("loops", "BadInternalError", "did not return within 0.2 s"),
        ("sleeps", "BadInternalError", "did not return within 0.2 s"),
        ("reads", "BadResourceUnavailable", "Counts.Good has no good value"),
    ],
)
async def test_slip_in_a_method_gives_a_status_and_a_line_in_the_log(works, monkeypatch, how, status, why):
    if how in ("loops", "sleeps"):
        monkeypatch.setattr("controller.server.extensions.calls.LONGEST_STEP_S", 0.2)
    with capture_logs() as log:
        assert await works.status("faulty.Slip", how) == status
    assert [(line["machine"], line["method"], why in line["why"]) for line in log] == [("faulty", "Slip", True)]
    assert await works.json("stamper.Batches") == []


async def test_result_that_no_message_can_hold_is_refused(works):
    with capture_logs() as log:
        assert await works.status("faulty.File", 17) == "BadResponseTooLarge"
    assert [line["why"] for line in log] == ["its result is over 16 MB"]


async def test_waiting_method_holds_up_no_other_request_of_its_session(works, slips):
    waiting = asyncio.create_task(works.status("faulty.Wait"))
    await asyncio.sleep(0)
    assert (await works.json("stamper.Batches"), waiting.done()) == ([], False)
    slips.is_let_go = True
    assert await waiting == "Good"


async def test_calls_that_ignore_their_cancellation_use_up_only_their_own_extension(works, slips):
    for _ in range(MOST_RUNNING // 10):
        assert {*await asyncio.gather(*(works.status("faulty.Hang") for _ in range(10)))} == {"BadRequestTimeout"}
    assert await works.status("faulty.Hang") == "BadTooManyOperations"
    assert await works.json("stamper.Batches") == []
    slips.is_let_go = True
    async with asyncio.timeout(60):
        while await works.status("faulty.Hang") != "Good":  # noqa: ASYNC110
            await asyncio.sleep(0.05)


async def test_records_carry_their_user_and_are_bounded_in_size_and_rate(works):
    assert await works.status("faulty.Note", 100_001, 1) == "BadOutOfRange"
    assert await works.status("faulty.Note", 99_000, 1000) == "BadTooManyOperations"
    notes = await works.json("System.Journal", '{"kinds": ["record"], "name": "note"}')
    assert 10 <= len(notes) < 100
    assert {(note["machine"], note["user"], len(note["data"]["text"])) for note in notes} == {
        ("faulty", "anonymous", 99_000)
    }


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        (".faulty:SignOff", "the name SignOff is taken"),
        (".faulty:State", "the name State is taken"),
        (".faulty:Stop", "the name Stop is taken"),
        (".faulty:Twice", "the name Echo is taken"),
        (".faulty:Unbuilt", "OSError: no printer"),
        (".faulty:Untyped", "must say the type of `lot`"),
        (".faulty:Faulty", "is not a subclass of Extension"),
        (".exits:Anything", "SystemExit"),
        (".missing:Anything", "No module named 'missing'"),
        ("sieve_lba", "Did you mean sieve_lab?"),
    ],
)
async def test_extension_that_cannot_be_served_is_left_out_whole(works, name, fault):
    assert fault in (await works.extensions("faulty"))[name]["fault"]
    assert [fault in line["why"] for line in works.start_log if line.get("extension") == name] == [True]
    assert "Innocent" not in await works.client.children("faulty")


async def test_older_program_keeps_an_extensions_of_its_own(works):
    assert await works.extensions("older") == {}
    assert not [line for line in works.start_log if line.get("machine") == "older"]


async def test_shaker_under_another_name_has_the_lab_and_sees_only_its_own_runs(works):
    for machine in ("a_copy", "a_subclass"):
        assert (await works.extensions(machine))["sieve_lab"]["pages"] == "sieve_lab"
    assert await works.json("a_subclass.Analyses", "") == []
    _, run = await works.json("a_copy.Analyses", "")
    correction = run["id"], '{"sample": "Lot 9"}', "Mislabelled"
    assert await works.status("a_subclass.CorrectAnalysis", *correction) == "BadOutOfRange"
    run = await works.json("a_copy.CorrectAnalysis", *correction)
    assert (run["sample"], run["lab"], run["corrections"][-1]["user"]) == ("Lot 9", "Quarry lab", "anonymous")
    content, name = await works.client.call("a_copy.AnalysisReport", run["id"], "JSON")
    assert (json.loads(content), name) == (run, f"a_copy-{run['id']}-Lot-9.json")


async def test_lab_has_the_arguments_of_the_last_release(works):
    async def arguments(method):
        lists = await works.client.read(*(f"a_copy.{method}.{side}Arguments" for side in ("Input", "Output")))
        return [[f"{a.Name}: {ua.VariantType(a.DataType.Identifier).name}" for a in each] for each in lists]

    assert await arguments("Analyses") == [["Search: String"], ["Runs: String"]]
    assert await arguments("CorrectAnalysis") == [["Id: UInt32", "Changes: String", "Reason: String"], ["Run: String"]]
    assert await arguments("AnalysisReport") == [
        ["Id: UInt32", "Format: String"],
        ["Content: ByteString", "FileName: String"],
    ]


async def test_terminal_finds_the_machine_that_has_the_lab(works, monkeypatch):
    listed = await works.sieve("list", "--json")
    assert [run["machine"] for run in json.loads(listed.stdout)] == ["a_copy"] * 2
    assert listed.stderr == "Asking a_copy. Give --machine for a_subclass.\n"
    refused = await works.sieve("list", "--machine", "stamper")
    assert (refused.exit_code, "stamper does not have the sieve lab" in refused.stderr) == (2, True)
    monkeypatch.setattr(sys.modules["taktline.sieve"], "_PREFERRED", "a_subclass")
    assert (await works.sieve("list")).output == "No run was found.\n"
