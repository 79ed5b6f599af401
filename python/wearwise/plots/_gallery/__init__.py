"""The pictures of `wearwise papers --plots`: each paper's figures, drawn from our own numbers.

Each paper has a module here with its name. Its function `pictures` lists the figures by name, and
computes nothing until one is drawn.
"""

import importlib

import numpy as np

from wearwise.plots._gallery.kinds import Picture, Spacing


def pictures(paper: str, spaced: Spacing = np.linspace) -> dict[str, Picture]:
    """A paper's figures by name. `spaced` places the points along their axes."""
    listed: dict[str, Picture] = importlib.import_module(f"{__name__}.{paper}").pictures(spaced)
    return listed
