"""The `wearwise` command. Each module here adds its commands to `frame.app` when imported."""

# The help lists the commands in the order of these imports.
import wearwise._cli.planning
import wearwise._cli.read

# isort: split
import wearwise._cli.fitting

# isort: split
import wearwise._cli.budget

# isort: split
import wearwise._cli.studies

# isort: split
import wearwise._cli.control
import wearwise._cli.papers  # noqa: F401
from wearwise._cli.frame import main

__all__ = ["main"]
