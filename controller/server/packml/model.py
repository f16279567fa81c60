"""The model's object types, with their official numbers. A test holds this table to the official nodeset."""

from dataclasses import dataclass, replace
from typing import Any

from asyncua import ua

from controller.core.packml import State
from controller.server.commands.methods import Argument
from controller.server.packml.structures import STRUCTURES

_Class, _Type = ua.NodeClass, ua.VariantType
MANDATORY, OPTIONAL = "ModellingRule_Mandatory", "ModellingRule_Optional"

#: A standard node by its name, or one of this model by its number.
Ref = str | int


@dataclass(frozen=True)
class Node:
    """A `name` that begins with `0:` is of the standard namespace. `reference` leads to it from its parent."""

    node_class: ua.NodeClass
    number: int
    name: str
    reference: Ref = "HasComponent"
    kind: Ref | None = None
    rule: str | None = MANDATORY
    #: A variable's, with [] for each dimension.
    data_type: str = ""
    value: Any = None
    children: tuple["Node", ...] = ()
    links: tuple[tuple[str, int], ...] = ()
    inputs: tuple[Argument, ...] = ()


def variable(number: int, name: str, data_type: str, rule: str | None = MANDATORY, **more: Any) -> Node:
    return replace(
        Node(_Class.Variable, number, name, kind="BaseDataVariableType", rule=rule, data_type=data_type), **more
    )


def prop(number: int, name: str, data_type: str, value: Any = None, rule: str | None = MANDATORY) -> Node:
    return variable(number, name, data_type, rule, reference="HasProperty", kind="PropertyType", value=value)


def _optional(**variables: tuple[int, str]) -> tuple[Node, ...]:
    return tuple(variable(number, name, data_type, OPTIONAL) for name, (number, data_type) in variables.items())


def _speed(number: int, name: str) -> Node:
    return variable(number, name, "Float", kind="AnalogItemType", children=(prop(number + 1, "0:EURange", "Range"),))


def current_state(number: int, id_number: int) -> Node:
    identity = prop(id_number, "0:Id", "NodeId")
    return variable(number, "0:CurrentState", "LocalizedText", kind="FiniteStateVariableType", children=(identity,))


def _available(states: int, transitions: int) -> tuple[Node, ...]:
    return variable(states, "0:AvailableStates", "NodeId[]"), variable(
        transitions, "0:AvailableTransitions", "NodeId[]"
    )


def _object(number: int, name: str, kind: Ref, *children: Node) -> Node:
    return Node(_Class.Object, number, name, kind=kind, children=children)


def _method(number: int, name: str, rule: str = OPTIONAL, arguments_number: int = 0, *inputs: Argument) -> Node:
    arguments = [prop(arguments_number, "0:InputArguments", "Argument[]", [each.described() for each in inputs])]
    return Node(_Class.Method, number, name, rule=rule, children=tuple(arguments if inputs else ()), inputs=inputs)


def _type(number: int, name: str, *children: Node) -> Node:
    return Node(_Class.ObjectType, number, name, "HasSubtype", rule=None, children=children)


def _state_machine(states: dict[str, tuple[int, int]], *transitions: tuple[Any, ...]) -> tuple[Node, ...]:
    """A state has its node and that of its number. So has a transition, and then the method that causes it, if any."""
    nodes = []
    for name, (number, number_node) in states.items():
        state_number = _NESTING[name][0] if name in _NESTING else State[name.upper()].value
        state = _object(number, name, "StateType", prop(number_node, "0:StateNumber", "UInt32", state_number))
        links = (("HasSubStateMachine", _NESTING[name][1]),) if name in _NESTING else ()
        nodes.append(replace(state, rule=OPTIONAL if name == "Cleared" else None, links=links))
    for source, target, number, number_node, *causes in transitions:
        transition = _object(
            number, f"{source}To{target}", "TransitionType", prop(number_node, "0:TransitionNumber", "UInt32")
        )
        ends = ("FromState", states[source][0]), ("ToState", states[target][0])
        nodes.append(replace(transition, rule=None, links=(*ends, *(("HasCause", cause) for cause in causes))))
    return tuple(nodes)


#: The two states that hold a state machine: each one's number, and that machine's node.
_NESTING = {"Running": (18, 56), "Cleared": (19, 64)}
_DESCRIPTORS = Argument("Parameter", STRUCTURES["PackMLDescriptorDataType"])
_REMOTE_INTERFACES = Argument("RemoteInterface", STRUCTURES["PackMLRemoteInterfaceDataType"])

# fmt: off
EXECUTE_STATES = _type(
    1, "PackMLExecuteStateMachineType", *_available(125, 126),
    _method(361, "Reset"), _method(365, "ToComplete"), _method(366, "Hold"), _method(367, "Suspend"),
    _method(368, "Unhold"), _method(369, "Start", OPTIONAL, 342, _DESCRIPTORS), _method(372, "Unsuspend"),
    *_state_machine(
        {
            "Resetting": (27, 127), "Idle": (28, 128), "Starting": (29, 129), "Suspending": (30, 130),
            "Suspended": (31, 131), "Unsuspending": (32, 132), "Holding": (33, 133), "Held": (34, 134),
            "Unholding": (35, 135), "Execute": (36, 136), "Completing": (37, 137), "Complete": (38, 138),
        },
        ("Resetting", "Idle", 39, 139), ("Idle", "Starting", 40, 140, 369), ("Starting", "Execute", 41, 141),
        ("Execute", "Suspending", 42, 142, 367), ("Suspending", "Suspended", 43, 143),
        ("Unsuspending", "Execute", 44, 144), ("Execute", "Holding", 45, 145, 366), ("Holding", "Held", 46, 146),
        ("Held", "Unholding", 47, 147, 368), ("Unholding", "Execute", 48, 148),
        ("Execute", "Completing", 49, 149, 365), ("Completing", "Complete", 50, 150),
        ("Complete", "Resetting", 51, 151, 361), ("Suspended", "Unsuspending", 52, 152, 372),
        ("Starting", "Holding", 99, 179, 366), ("Unsuspending", "Holding", 100, 208, 366),
        ("Suspended", "Holding", 101, 215, 366), ("Suspending", "Holding", 102, 216, 366),
        ("Unholding", "Holding", 103, 217, 366),
    ),
)
MACHINE_STATES = _type(
    2, "PackMLMachineStateMachineType", *_available(153, 154), _method(375, "Stop"), _method(376, "Reset"),
    _object(56, "ExecuteState", 1, *_available(177, 160), current_state(161, 162)),
    *_state_machine(
        {"Stopped": (53, 155), "Stopping": (54, 156), "Clearing": (55, 157), "Running": (75, 171)},
        ("Stopping", "Stopped", 57, 163), ("Clearing", "Stopped", 58, 164),
        ("Stopped", "Running", 59, 165, 376), ("Running", "Stopping", 60, 166, 375),
    ),
)
BASE_STATES = _type(
    3, "PackMLBaseStateMachineType", *_available(167, 158), _method(363, "Clear"), _method(364, "Abort"),
    _object(64, "MachineState", 2, *_available(212, 204), current_state(172, 173)),
    *_state_machine(
        {"Aborting": (61, 168), "Aborted": (62, 169), "Cleared": (71, 178)},
        ("Aborted", "Cleared", 65, 174, 363), ("Aborting", "Aborted", 66, 175), ("Cleared", "Aborting", 67, 176, 364),
    ),
)
STATUS = _type(
    4, "PackMLStatusObjectType", _speed(232, "CurMachSpeed"), _speed(219, "MachSpeed"),
    variable(211, "EquipmentBlocked", "Boolean"), variable(224, "EquipmentStarved", "Boolean"),
    variable(200, "UnitModeCurrent", "Enumeration"), prop(193, "UnitSupportedModes", "NodeId"),
    variable(237, "MaterialInterlock", "Boolean[]", OPTIONAL, reference=21),
    *_optional(
        MaterialInterlocked=(236, "Boolean"), Parameter=(121, "PackMLDescriptorDataType[]"),
        Product=(122, "PackMLProductDataType[]"), RemoteParameter=(123, "PackMLRemoteInterfaceDataType[]"),
        StateChangeInProcess=(210, "Boolean"), StateRequested=(209, "Int32"),
        UnitModeChangeInProcess=(201, "Boolean"), UnitModeRequested=(192, "Boolean"),
    ),
)
ADMIN = _type(
    5, "PackMLAdminObjectType",
    variable(238, "Alarm", "PackMLAlarmDataType[]", OPTIONAL, reference=22),
    variable(240, "AlarmHistory", "PackMLAlarmDataType[]", OPTIONAL, reference=23),
    variable(242, "Warning", "PackMLAlarmDataType[]", OPTIONAL, reference=24),
    variable(244, "StopReason", "PackMLAlarmDataType", OPTIONAL, reference=25),
    *_optional(
        AlarmExtent=(239, "Int32"), AlarmHistoryExtent=(241, "Int32"), WarningExtent=(243, "Int32"),
        StopReasonExtent=(245, "Int32"), AccTimeSinceReset=(252, "Int32"), MachDesignSpeed=(253, "Float"),
        ModeCurrentTime=(246, "Int32[]"), ModeCumulativeTime=(247, "Int32[]"),
        StateCurrentTime=(248, "Int32[][]"), StateCumulativeTime=(249, "Int32[][]"),
        Parameter=(276, "PackMLDescriptorDataType[]"), ProdConsumedCount=(124, "PackMLCountDataType[]"),
        ProdDefectiveCount=(119, "PackMLCountDataType[]"), ProdProcessedCount=(120, "PackMLCountDataType[]"),
    ),
)
UNIT = _type(
    6, "PackMLBaseObjectType",
    prop(221, "PackMLVersion", "String", "TR88.00.02-2015", OPTIONAL), prop(218, "TagID", "String", rule=OPTIONAL),
    _object(73, "Admin", 5),
    _object(
        87, "Status", 4, _speed(255, "CurMachSpeed"), _speed(257, "MachSpeed"),
        variable(274, "EquipmentBlocked", "Boolean"), variable(275, "EquipmentStarved", "Boolean"),
        variable(225, "UnitModeCurrent", "Enumeration"), prop(290, "UnitSupportedModes", "NodeId"),
    ),
    _object(
        88, "BaseStateMachine", 3, *_available(259, 202), current_state(272, 273),
        _object(
            89, "MachineState", 2, *_available(214, 213), current_state(262, 263),
            _object(90, "ExecuteState", 1, *_available(223, 222), current_state(266, 227)),
        ),
    ),
    _method(362, "SetUnitMode", MANDATORY, 118, Argument("RequestedMode", _Type.Int32)),
    _method(400, "SetMachSpeed", MANDATORY, 348, Argument("RequestedMachineSpeed", _Type.Float)),
    _method(401, "SetProduct", MANDATORY, 349, Argument("Product", STRUCTURES["PackMLProductDataType"])),
    _method(402, "SetParameter", MANDATORY, 352, _DESCRIPTORS),
    _method(403, "RemoteCommand", OPTIONAL, 350, _REMOTE_INTERFACES),
    _method(404, "SetInterlock", OPTIONAL, 351, Argument("InterlockId", _Type.Int32), Argument("State", _Type.Boolean)),
)
# fmt: on

#: From the outermost in.
STATE_MACHINES = (BASE_STATES, MACHINE_STATES, EXECUTE_STATES)
TYPES = {each.number: each for each in (EXECUTE_STATES, MACHINE_STATES, BASE_STATES, STATUS, ADMIN, UNIT)}
REFERENCE_TYPES = {21: "Interlock", 22: "Alarm", 23: "AlarmHistory", 24: "Warning", 25: "StopReason"}
MODES, MODE_NAMES, UNITS_FOLDER = 11, ("Invalid", "Produce", "Maintenance", "Manual"), 72
