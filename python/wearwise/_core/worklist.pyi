from wearwise._arrays import Floats

class Problem:
    def __init__(
        self,
        costs: Floats,
        left_out: Floats,
        loads: Floats,
        site: list[int],
        visit_cost: float,
        capacity: float,
        /,
    ) -> None: ...
    def best_earnings(self, rewards: Floats, /) -> tuple[float, Floats]: ...
    def anneal(self, day: list[int], prices: Floats, effort: float, seed: int, /) -> list[int]: ...
