import _thread
import gc
import os
import signal
import threading

import pytest

# The tests run on every core already, and idle BLAS threads would spin against them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def _heed_ctrl_c():
    """A shell's background process ignores Ctrl-C, and so do the garbage collector's callbacks."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()
    again = threading.Timer(60, _thread.interrupt_main)  # so that a lost one fails, and cannot hang
    again.start()
    yield
    again.cancel()
    again.join()
    gc.enable()
    signal.signal(signal.SIGINT, before)
