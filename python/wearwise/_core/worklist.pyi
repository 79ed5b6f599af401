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
    def best_earnings(self, profits: Floats, fees: Floats, /) -> tuple[float, Floats, Floats]: ...
    def anneal_jobs(
        self, day: list[int], prices: Floats, work: float, seconds: float, seed: int, /
    ) -> list[int]: ...
    def anneal_visits(
        self, day: list[int], work: float, seconds: float, seed: int, /
    ) -> list[int]: ...
    def pack(self, day: list[int], seconds: float, /) -> list[int]: ...
