"""The speed and accuracy of the steps from inspection records to a worklist.

Run each from the project's root as a module: python -m bench.workflow.fitting
"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))  # for timing.py and baseline.py
