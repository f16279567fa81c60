"""One machine as a PackML unit. Its three nested state machines all follow from the one flat state."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from asyncua import ua

from controller.plant import Machine
from controller.server.alarms.conditions import Conditions
from controller.server.commands.methods import Methods
from controller.server.commands.orders import OrderRouter
from controller.server.packml import model
from controller.server.packml.commands import Commands
from controller.server.packml.model import Node
from controller.server.packml.nodeset import add_node, name_of, variant_of
from controller.server.packml.structures import packml
from controller.server.packml.values import UnitValues, Values
from controller.server.plain_tags import PlainTags
from controller.server.stack.space import Space, own, own_name, standard

#: Optional nodes that have no meaning for these machines.
_LEFT_OUT = frozenset(
    {"Status.MaterialInterlock", "Status.MaterialInterlocked", "Status.RemoteParameter", "Status.UnitModeRequested"}
    | {"Admin.Parameter", "Admin.ProdConsumedCount", "BaseStateMachine.Cleared"}
)


class PackMLUnit:
    def __init__(
        self,
        machine: Machine,
        space: Space,
        tags: PlainTags,
        conditions: Conditions,
        methods: Methods,
        router: OrderRouter,
    ) -> None:
        self._space = space
        self._methods = methods
        self._commands = Commands(machine, tags, router)
        self._root = f"{machine.name}.PackML"
        self.values = UnitValues(machine, partial(tags.value, machine.name), conditions.of[machine.name])
        self._fixed = self.values.fixed()
        self._variables: dict[str, Node] = {}
        self._shown: Values = {}
        place = packml(model.UNITS_FOLDER), standard("Organizes"), packml(model.UNIT.number)
        self._add_children(
            model.UNIT, "", space.add(ua.NodeClass.Object, own(self._root), own_name(machine.name), *place)
        )

    async def declare_anew(self, machine: Machine) -> None:
        """After an online change."""
        self.values.machine = self._commands.machine = machine
        await self.show({path: value for path, value in self.values.fixed().items() if value != self._fixed[path]})
        self._fixed = self.values.fixed()

    async def follow(self, changed_tags: Iterable[str]) -> None:
        names = tuple(changed_tags)
        for beginnings, values_of in self.values.groups:
            if any(name.startswith(beginnings) for name in names):
                await self.show(values_of())

    async def show(self, values: Values) -> None:
        for path, value in values.items():
            if path not in self._shown or value != self._shown[path]:
                self._shown[path] = value
                if value is None:
                    await self._space.show(self._node(path), None, ua.StatusCodes.BadStateNotActive)
                else:
                    await self._space.show(self._node(path), variant_of(self._variables[path], value))

    async def lose_scan(self) -> None:
        self._shown.clear()
        for path in self._variables.keys() - self._fixed.keys():
            await self._space.show(self._node(path), None, ua.StatusCodes.BadNoCommunication)

    def _node(self, path: str) -> ua.NodeId:
        return own(f"{self._root}.{path}")

    def _add_children(self, declared: Node, above: str, parent: ua.NodeId) -> None:
        inherited = [model.current_state(0, 0)] if declared in model.STATE_MACHINES else []
        for child in (*inherited, *declared.children):
            path = above + name_of(child.name).Name
            if not child.rule or path in _LEFT_OUT:
                continue
            if child.node_class is ua.NodeClass.Method:
                if method := self._commands.method_for(child):
                    self._methods.add(parent, method, name=name_of(child.name))
                    self._methods.bind(parent, packml(child.number), method)
                continue
            value = variant_of(child, self._fixed[path]) if path in self._fixed else None
            add_node(self._space, replace(child, value=None), self._node(path), parent, value)
            if child.node_class is ua.NodeClass.Variable:
                self._variables[path] = child
            self._add_children(
                model.TYPES[child.kind] if isinstance(child.kind, int) else child, f"{path}.", self._node(path)
            )
