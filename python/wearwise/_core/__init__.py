"""The compiled core: the AVX2 build where the processor runs it, and otherwise the baseline."""

import importlib
import importlib.util
import os
from types import ModuleType

from wearwise._errors import InputError, shown


def _load() -> tuple[str, ModuleType]:
    baseline = importlib.import_module(f"{__name__}._baseline")
    paths = ["baseline"]
    if baseline.has_avx2() and importlib.util.find_spec(f"{__name__}._avx2"):
        paths.append("avx2")
    path = os.environ.get("WEARWISE_VECTOR_PATH", "").strip().lower() or paths[-1]
    if path not in paths:
        raise InputError(
            f"WEARWISE_VECTOR_PATH cannot be {shown(path)} on this machine. "
            f"Unset it, or use {' or '.join(paths)}."
        )
    return path, importlib.import_module(f"{__name__}._{path}")


PATH, _build = _load()
studies = _build.studies
degrading = _build.degrading
parallel = _build.parallel
fitting = _build.fitting
control = _build.control
forecast = _build.forecast
worklist = _build.worklist
