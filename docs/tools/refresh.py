"""Bring the reference, and the output that pages show, up to date with the installed wearwise.

python docs/tools/refresh.py [PAGE ...]
"""

import sys
from pathlib import Path

from docstrings import with_docstrings
from examples import PAGES, with_real_output

for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
    old = new = page.read_text("utf-8")
    if page.parent.name == "reference":
        new = with_docstrings(old)
    elif "```output" in old:
        new = with_real_output(page)
    if new != old:
        page.write_text(new, encoding="utf-8")
        print(f"Rewrote {page.name}. Check that its prose still agrees.")
