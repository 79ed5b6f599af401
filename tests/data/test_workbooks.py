"""Every format of workbook is measured before its cells are built, and keeps its error values."""

import subprocess
import sys

import pytest

import wearwise as ww
from workbook_files import ERROR, ods, xls, xlsb, xlsx

pytest.importorskip("python_calamine")

ROWS = [["unit", "time", "wear", "event"], ["A", 0, 0], ["A", 1, 1.5, ERROR], ["A", 2, ERROR]]
CELLS = {(i, j): value for i, row in enumerate(ROWS) for j, value in enumerate(row)}
each_format = pytest.mark.parametrize("save", [xlsx, ods, xlsb, xls])


@each_format
def test_error_values_are_named(save, read, listing):
    data = read(save(CELLS))
    assert listing(data) == "A:0=0 A:1=1.5"
    assert [warning[:57] for warning in data.warnings] == [
        "'wear' has the error value '#REF!' or the like in row 4, ",
        "'event' has the error value '#REF!' or the like in row 3,",
    ]


@each_format
def test_a_stray_cell_is_passed_over_or_refused(save, read, listing):
    assert listing(read(save(CELLS | {(3000, 20): "x"}))) == "A:0=0 A:1=1.5"
    with pytest.raises(ww.LimitError, match="reach row 65,001 and column 251"):
        read(save(CELLS | {(65_000, 250): "x"}))


def test_sheets_and_repeated_cells_count_together(read):
    with pytest.raises(ww.LimitError, match="5,000,000 empty or repeated cells"):
        read(xls(CELLS | {(20_000, 99): 1}, sheets=3))
    with pytest.raises(ww.LimitError, match="repeated characters"):
        read(ods({(0, 0): "x" * 5000}, repeats=1_000_000))


@each_format
def test_a_workbook_cut_short_gives_our_error(save, read):
    with pytest.raises(ww.InputError, match="cannot be read as a workbook"):
        read(save(CELLS)[:600])


CAPPED = """
import resource, sys
import python_calamine, wearwise as ww
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 100 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        ww.read_inspections(path)
    except ww.LimitError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_sheet_beyond_the_free_memory_does_not_end_the_process(tmp_path):
    paths = [tmp_path / save.__name__ for save in (xlsx, ods, xlsb, xls)]
    for path, save in zip(paths, (xlsx, ods, xlsb, xls), strict=True):
        path.write_bytes(save(CELLS | {(49_000, 99): 1}))
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert (run.returncode, run.stdout.count("more memory than is free")) == (0, 4), run.stderr
