"""Published models as studies, with their tables and optima recomputed.

Each paper is a module that builds its studies from the paper's own symbols. `recompute` sets our
figures beside the published ones, and gives the reason for any difference.
"""

from wearwise.papers import ahmadi_2022, castanier_2003, hao_2020, huynh_2021, omshi_grall_2021
from wearwise.papers._registry import NAMES, Paper, recompute
from wearwise.papers._table import Row, Table

__all__ = [
    "NAMES",
    "Paper",
    "Row",
    "Table",
    "ahmadi_2022",
    "castanier_2003",
    "hao_2020",
    "huynh_2021",
    "omshi_grall_2021",
    "recompute",
]
