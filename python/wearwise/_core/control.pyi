from wearwise._core.studies import Study

def best_possible(
    study: Study, planned_visits: bool, tolerance: float, /
) -> tuple[float, list[tuple[float, int, float, bool, int, bool]]]: ...
