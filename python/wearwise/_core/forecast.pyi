from wearwise._arrays import Floats

from .studies import Study

FIGURE_NAMES: tuple[str, ...]
FUTURES_IN_BLOCK: int

class Fleet:
    def add_degrading(
        self,
        study: Study,
        starts: Floats,
        wear: Floats,
        cumulative: Floats,
        uncertain: list[str],
        draws: Floats,
        tabulates: bool,
        /,
    ) -> None: ...
    def add_age_replacement(
        self, study: Study, starts: Floats, limit: float, announced: bool, kinds: int, /
    ) -> None: ...
    def simulate(
        self, edges: list[float], first: int, count: int, seed: int, workers: int, /
    ) -> Floats: ...
