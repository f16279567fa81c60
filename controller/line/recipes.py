"""A line's recipe is a name, which each of its machines has a recipe of, unless it has only one."""

from collections.abc import Sequence

from controller.core import STILL, Refused
from controller.core.orders import Verb
from controller.line.declarations import common_recipes
from controller.line.member import Member


class Recipes:
    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members

    def common(self) -> list[str]:
        return common_recipes(member.unit.commands.recipes.by_name for member in self._members)

    def not_on(self, name: str) -> list[Member]:
        """The machines that have a choice, and are on another recipe."""
        return [
            member
            for member in self._members
            if member.unit.logic.recipe_name != name and len(member.unit.commands.recipes.by_name) > 1
        ]

    def check(self, name: str) -> None:
        """Raises `Refused` unless every machine would take it."""
        for member in self.not_on(name):
            logic, recipe = member.unit.logic, member.unit.commands.recipes.by_name.get(name)
            if recipe is None:
                why = f"There is no recipe {name!r}"
            elif logic.state not in STILL:
                why = f"The recipe changes only when the machine has stopped, not in {logic.state.title}"
            else:
                why = member.objection(logic.check_recipe, recipe)
            if why:
                raise Refused(f"{member.name} cannot: {why}")

    def select(self, name: str) -> None:
        for member in self.not_on(name):
            member.order(Verb.RECIPE, name)
