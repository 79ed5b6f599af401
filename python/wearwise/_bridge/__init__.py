"""The only layer that talks to the compiled core, a module for each topic."""

from wearwise import _core


def vector_path() -> str:
    """The build of the core that runs: "avx2" or "baseline".

    To force the baseline, set the environment variable WEARWISE_VECTOR_PATH=baseline before import.
    """
    return _core.PATH
