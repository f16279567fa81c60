"""The Local switch, which shuts out every order from a client that could set the machine moving."""

from collections.abc import Mapping

from controller.core.logic import Logic, Marked
from controller.core.orders import Order, Refused, Verb
from controller.core.packml import STILL

#: The logic does not see what is done to an alarm. Commands and jogs are checked one by one for what they move.
#: A line's word that a machine must wait stands for a sensor, which the switch does not shut out either.
_LET_THROUGH = frozenset({Verb.ACKNOWLEDGE, Verb.COMMENT, Verb.SHELVE, Verb.COMMAND, Verb.JOG, Verb.WAIT})


def check_not_local(logic: Logic, remote: bool) -> None:
    if remote and logic.io.local_control.on:
        raise Refused("The switch at the machine is on Local")


def check_order(logic: Logic, order: Order, actions: Mapping[str, Marked]) -> None:
    """Whatever the logic can see may move a started machine, unless declared not to. A still one has no power."""
    if logic.state in STILL or order.verb in _LET_THROUGH:
        return
    action = actions.get(order.name) if order.verb is Verb.ACTION else None
    if action is None or action.moves:
        check_not_local(logic, remote=bool(order.client))
