"""The HMI imports nothing of the controller, so its table of commands is held against the controller's here."""

from controller.core import packml
from hmi.commands import COMMANDS, HALTS, STATES


def test_the_hmi_numbers_each_command_and_offers_it_as_the_controller_takes_it():
    assert {name: (number, set(states)) for name, (number, states) in COMMANDS.items()} == {
        command.title: (command.value, set() if command.title in HALTS else {state.title for state in states})
        for command, (states, _) in packml.COMMANDS.items()
    }


def test_the_hmi_numbers_the_states_as_the_controller_does():
    assert dict(enumerate(STATES, 1)) == {state.value: state.title for state in packml.State}
