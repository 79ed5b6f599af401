from collections.abc import Sequence

from .studies import Life, Study

class RemainingLife(Life):
    def __init__(self, study: Study, age: float, failed: Sequence[int], /) -> None: ...
