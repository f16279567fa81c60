"""Every writable node and every method, tried by every role, and with values that are of no use."""

import json
import math
from contextlib import AsyncExitStack
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from controller.server.login import session_at
from controller.server.packml.structures import PackMLProductDataType, descriptor, register_structures
from controller.server.stack.space import own, standard

Type, Id, Variant = ua.VariantType, ua.AttributeIds, ua.Variant
ROLES = ["anonymous", "viewer", "operator", "engineer"]
#: The least role for each. In this plant, an anonymous client is a viewer.
TAGS = {
    **dict.fromkeys(["Command", "Mode", "Recipe", "Jog", "Acknowledge", "Actions", "Speed"], "operator"),
    **dict.fromkeys(["Parameters", "RecipeBook", "Force", "Shelve", "Commissioning"], "engineer"),
}
METHODS = {
    **dict.fromkeys(["Production", "Journal", "WhoAmI"], "anonymous"),
    **dict.fromkeys(["Reset", "Start", "Stop", "Hold", "Unhold", "Suspend", "Unsuspend", "Abort", "Clear"], "operator"),
    **dict.fromkeys(["ToComplete", "SetUnitMode", "SetMachSpeed", "SetProduct", "SignOff"], "operator"),
    **dict.fromkeys(["Acknowledge", "AddComment"], "operator"),
    **dict.fromkeys(["SetParameter", "TimedShelve", "OneShotShelve", "Unshelve"], "engineer"),
    **dict.fromkeys(
        ["Why", "Program", "StartTrace", "ReadTrace", "EndTrace", "Checkout", "CheckoutReport"], "anonymous"
    ),
    **dict.fromkeys(["CheckChange", "MakeChange"], "engineer"),
}
USELESS = {
    Type.Int32: [-1, 2**31 - 1],
    Type.Double: [math.nan, math.inf, -1e30],
    Type.String: ["no such thing", "x" * 60_000],
    Type.Boolean: [],
}
NOW = datetime.now(UTC)


def structures(*items):
    return Variant(list(items), Type.ExtensionObject)


USELESS_CALLS = [
    ("PackML.SetUnitMode", [Variant(4, Type.Int32)], "BadOutOfRange"),
    ("PackML.SetMachSpeed", [Variant(math.nan, Type.Float)], "BadOutOfRange"),
    ("PackML.SetMachSpeed", [Variant(-1.0, Type.Float)], "BadOutOfRange"),
    ("PackML.SetProduct", [structures(PackMLProductDataType(7))], "BadOutOfRange"),
    ("PackML.SetProduct", [structures()], "BadInvalidArgument"),
    ("PackML.SetProduct", [structures(descriptor(1, "horn_s", "", 2))], "BadInvalidArgument"),
    ("PackML.SetParameter", [structures(descriptor(1, "horn_s", "", math.nan))], "BadOutOfRange"),
    (
        "PackML.SetParameter",
        [structures(descriptor(0, "horn_s", "", 2), descriptor(0, "ramp_s", "", 99))],
        "BadOutOfRange",
    ),
    ("PackML.SetParameter", [structures(descriptor(999, "", "", 1))], "BadOutOfRange"),
    ("SignOff", [Variant("no such task"), Variant("")], "BadOutOfRange"),
    ("Production", [Variant(NOW), Variant(NOW - timedelta(hours=1))], "BadOutOfRange"),
]


@pytest.fixture(scope="module")
def controller(running_controller, tmp_path_factory):
    register_structures()
    with running_controller(tmp_path_factory.mktemp("plant"), "rinser", anonymous="viewer") as controller:
        yield controller


@pytest.fixture(scope="module")
def found():
    return {}


class Tries:
    def __init__(self, clients, nodes):
        self.clients, self.nodes = clients, nodes

    async def read(self, nodes, attribute=Id.Value, role="engineer"):
        return [data.Value.Value for data in await self.clients[role].uaclient.read_attributes(nodes, attribute)]

    async def write(self, role, node, variant, attribute=Id.Value):
        return (await self.clients[role].uaclient.write_attributes([node], [ua.DataValue(variant)], attribute))[0].name

    async def call(self, role, owner, method, arguments):
        return (await self.clients[role].uaclient.call([ua.CallMethodRequest(owner, method, arguments)]))[
            0
        ].StatusCode.name

    async def settings(self):
        steady = ("State", "Edited", "Counts.Good", "MaintenanceDue", "Alarms.estop")
        return await self.read([*self.nodes["writable"], *(own(f"rinser.{name}") for name in steady)])


async def survey(client):
    variables, methods, level = [], {}, [own("rinser"), own("System"), own("rinser.PackML")]
    while level:
        wanted = [
            ua.BrowseDescription(node, ReferenceTypeId=standard("HierarchicalReferences"), IncludeSubtypes=True)
            for node in level
        ]
        results = await client.uaclient.browse(ua.BrowseParameters(NodesToBrowse=wanted))
        links = [(parent, link) for parent, result in zip(level, results, strict=True) for link in result.References]
        variables += [link.NodeId for _, link in links if link.NodeClass == ua.NodeClass.Variable]
        methods |= {
            link.NodeId: (parent, link.BrowseName.Name)
            for parent, link in links
            if link.NodeClass == ua.NodeClass.Method
        }
        level = [link.NodeId for _, link in links if link.NodeClass == ua.NodeClass.Object]
    access = await client.uaclient.read_attributes(variables, Id.AccessLevel)
    writable = [node for node, level in zip(variables, access, strict=True) if level.Value.Value & 2]
    return {"writable": writable, "others": [node for node in variables if node not in writable], "methods": methods}


@pytest.fixture
async def tries(controller, found):
    """Whatever a test tries, nothing may have changed by its end."""
    async with AsyncExitStack() as stack:
        clients = {
            role: await stack.enter_async_context(session_at(controller.url, controller.logins.get(role)))
            for role in ROLES
        }
        found |= found or await survey(clients["engineer"])
        tries = Tries(clients, found)
        before = await tries.settings()
        yield tries
        assert await tries.settings() == before


def role_of_tag(node):
    return TAGS[node.Identifier.split(".")[1]]


async def test_each_writable_node_refuses_every_lesser_role_and_says_so_beforehand(tries):
    nodes = tries.nodes["writable"]
    assert {node.Identifier.split(".")[1] for node in nodes} == set(TAGS)
    values = [data.Value for data in await tries.clients["viewer"].uaclient.read_attributes(nodes, Id.Value)]
    for role in ROLES:
        levels = await tries.read(nodes, Id.UserAccessLevel, role)
        for node, value, level in zip(nodes, values, levels, strict=True):
            may = ROLES.index(role) >= ROLES.index(role_of_tag(node))
            # Its present value is harmless to write, and may still be refused for another reason.
            is_denied = await tries.write(role, node, value) == "BadUserAccessDenied"
            assert (is_denied, bool(level & 2)) == (not may, may), (role, node)


async def test_each_writable_node_refuses_wrong_types_and_useless_values(tries):
    nodes = tries.nodes["writable"]
    for node, data_type in zip(nodes, await tries.read(nodes, Id.DataType), strict=True):
        kind = Type(data_type.Identifier)
        for wrong in (
            Variant(),
            Variant(b"1"),
            Variant([], kind),
            Variant(1.5) if kind is not Type.Double else Variant("1"),
        ):
            assert await tries.write("engineer", node, wrong) == "BadTypeMismatch", (node, wrong)
        for value in USELESS[kind]:
            assert await tries.write("engineer", node, Variant(value, kind)) == "BadOutOfRange", (node, value)
        assert await tries.write("engineer", node, Variant(3, Type.Byte), Id.AccessLevel) == "BadNotWritable"


async def test_no_writable_node_takes_a_value_that_is_marked_bad_or_uncertain(tries):
    client, nodes = tries.clients["engineer"].uaclient, tries.nodes["writable"]
    for quality in ("BadNoCommunication", "UncertainLastUsableValue"):
        for node, data in zip(nodes, await client.read_attributes(nodes, Id.Value), strict=True):
            value = Variant(8, Type.Int32) if node == own("rinser.Command") else data.Value
            (result,) = await client.write_attributes([node], [ua.DataValue(value, ua.StatusCode(quality))])
            assert result.name == "BadWriteNotSupported", node


async def test_text_that_is_not_utf8_is_refused(tries):
    latin1 = Variant("señal".encode("latin-1"), Type.String)
    assert await tries.write("engineer", own("rinser.Recipe"), latin1) == "BadTypeMismatch"
    assert await tries.call("engineer", own("rinser"), own("rinser.SignOff"), [latin1] * 2) == "BadInvalidArgument"


async def test_no_other_node_can_be_written_and_none_added(tries):
    client, others = tries.clients["engineer"], [*tries.nodes["others"], standard("Server_ServiceLevel")]
    for at in range(0, len(others), 100):
        batch = others[at : at + 100]
        results = await client.uaclient.write_attributes(batch, [ua.DataValue(Variant(1.0))] * len(batch))
        assert {result.name for result in results} == {"BadNotWritable"}
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        await client.nodes.objects.add_folder(2, "mine")


async def test_each_method_refuses_every_lesser_role_and_then_the_wrong_arguments(tries):
    methods = tries.nodes["methods"]
    assert {name for _, name in methods.values()} == set(METHODS)
    for role in ROLES:
        executable = await tries.read(list(methods), Id.UserExecutable, role)
        for (method, (owner, name)), shown in zip(methods.items(), executable, strict=True):
            may = ROLES.index(role) >= ROLES.index(METHODS[name])
            answer = await tries.call(role, owner, method, [Variant(True)] * 3)
            assert (answer, shown) == ("BadTooManyArguments" if may else "BadUserAccessDenied", may), (role, method)
    for method, (owner, _) in methods.items():
        assert await tries.call("engineer", own("rinser.Counts"), method, []) == "BadMethodInvalid"
        for declared in await tries.clients["engineer"].get_node(method).get_properties():
            if (await declared.read_browse_name()).Name == "InputArguments":
                wrong = [Variant(b"1")] * len(await declared.read_value())
                assert await tries.call("engineer", owner, method, wrong) == "BadInvalidArgument", method
                assert await tries.call("engineer", owner, method, wrong[1:]) == "BadArgumentsMissing", method


async def test_methods_refuse_useless_values(tries):
    for name, arguments, refusal in USELESS_CALLS:
        owner = own(f"rinser.{name}".rpartition(".")[0])
        assert await tries.call("engineer", owner, own(f"rinser.{name}"), arguments) == refusal, (name, arguments)
    shelve = own("rinser.Conditions.estop"), standard("ShelvedStateMachineType_TimedShelve")
    for milliseconds in (math.nan, 0.0, 1e12):
        assert await tries.call("engineer", *shelve, [Variant(milliseconds)]) == "BadShelvingTimeOutOfRange"
    for search in ("[", '{"limit": 0}', '{"after": [1, 1e40]}', "[" * 100_000):
        assert await tries.call("viewer", own("System"), own("System.Journal"), [Variant(search)]) == "BadOutOfRange"


async def test_refusals_are_in_the_audit_trail_with_their_user(tries):
    await tries.write("viewer", own("rinser.Command"), Variant(8, Type.Int32))
    await tries.write("operator", own("rinser.Recipe"), Variant("'; DROP TABLE journal; --"))
    search = json.dumps({"kinds": ["order"], "limit": 2})
    late, early = json.loads(
        await tries.clients["viewer"].get_node(own("System")).call_method(own("System.Journal"), search)
    )
    assert (early["user"], early["name"], early["data"]["value"]) == ("viewer", "command", 8)
    assert early["data"]["refusal"] == "This needs the role operator, not viewer"
    assert (late["user"], late["data"]["was"], "There is no recipe" in late["data"]["refusal"]) == (
        "operator",
        "1500",
        True,
    )
