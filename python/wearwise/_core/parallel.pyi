from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .studies import Life, Study

class RemainingLife(Life):
    def __init__(self, study: Study, age: float, failed: Sequence[int], /) -> None: ...

def repair_outcomes(study: Study, age: float, failed: Sequence[int], /) -> NDArray[np.float64]: ...
