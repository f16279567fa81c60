"""The shaker's maintenance. The intervals are the thesis's, but for the belt's hours, which are assumed."""

from controller.core import Task

TASKS = {
    "clean": Task("Clean the sieves, the pan and the carrier, and look for tears", cycles=1),
    "grease": Task("Grease the bearings and the eccentric", days=91),
    "electrical": Task("Check the wiring, the switches and the motor's protection", days=183),
    "belt": Task("Check the belt's wear and tension", running_h=250),
}
