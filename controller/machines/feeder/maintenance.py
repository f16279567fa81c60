"""The feeder's maintenance. The thesis gives the intervals in months."""

from controller.core import Task

TASKS = {
    "spring_bolts": Task("Check that the springs' bolts are tight", days=30),
    "clean_bowl": Task("Clean the bowl and its track", days=61),
    "spring_leaves": Task("Inspect the springs' leaves for cracks", days=61),
    "welds": Task("Inspect the welds and the rings", days=91),
    "magnet_screws": Task("Check that the magnets' screws are tight", days=122),
    "feet": Task("Inspect the feet", days=183),
    "drive": Task("Inspect the drive", days=274),
    "magnets": Task("Inspect the magnets and their 3.5 mm gap", days=365),
}
