"""Records what programs written against a release rely on.

Usage, with that release installed: python tests/package/released/record.py
It writes interface.json, results.pickle and half_done.csv beside this file. A record is made once,
from the release itself, and is never made again from later code.
"""

import contextlib
import inspect
import io
import json
import pickle
import tempfile
from pathlib import Path

import typer

import wearwise as ww
from wearwise._cli import main
from wearwise._cli.frame import app

HERE = Path(__file__).parent
STUDY = ww.Study(
    ww.Asset(ww.GammaProcess(shape=2, rate=2), 10, durations=ww.Durations(0.01, 0, 0.1, 0.5)),
    ww.InspectionPolicy(ww.Periodic(ww.Free()), ww.AtLevel(7)),
    ww.Costs(inspection=0.5, preventive=10, corrective=20, downtime=8),
)
FLEET = "optimize free.toml --fleet fleet.csv --min-availability 0.9 --workers 1"
COMMANDS = [
    "demo --save-data records.csv --save plan.toml",
    "fit records.csv",
    "advise plan.toml records.csv --csv advice.out.csv",
    "evaluate fixed.toml",
    "simulate fixed.toml --cycles 1000",
    "optimize free.toml",
    FLEET,
    f"{FLEET} --out fleet.out.csv",
    "sweep fixed.toml --vary costs.preventive=5,6",
    "sweep fixed.toml --vary costs.preventive=5,6 --out sweep.out.csv",
    "frontier free.toml --points 3 --out frontier.out.csv",
    "best-possible fixed.toml --rtol 0.01",
    "papers omshi_grall_2021",
]


def arguments(function):
    """Each parameter, in order: its name, how it is passed, and its default."""
    parameters = inspect.signature(function).parameters.values()
    return [f"{p.name} {p.kind.name} {'' if p.default is p.empty else repr(p.default)}".strip()
            for p in parameters]  # fmt: skip


def names(module):
    """The arguments of each public callable in a module, and its other names."""
    found = {}
    own = getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
    ]
    for name in own:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        found[path] = arguments(value) if inspect.isfunction(value) else []
        if inspect.ismodule(value):
            found |= names(value)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            if hasattr(value, "_rules") or value is ww.Free:  # which users build themselves
                found[path] = arguments(value)
            for key in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
                member = getattr(value, key, None)
                method = inspect.isfunction(member) or inspect.ismethod(member)
                if not key.startswith("_"):
                    found[f"{path}.{key}"] = arguments(member) if method else []
    return dict(sorted(found.items()))


def flags():
    """The default of each flag of each command, and the place of each argument."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        places = [p for p in command.params if p.param_type_name == "argument"]
        found[f"{name} arguments"] = len(places)
        for option in command.params:
            if option not in places:
                default = getattr(option.default, "value", option.default)
                for flag in (*option.opts, *option.secondary_opts):
                    found[f"{name} {flag}"] = "required" if option.required else str(default)
    return found


def keys(data, prefix=""):
    """The dotted path of each key in some JSON. Which policy wins may change, so it is left out."""
    if isinstance(data, list):
        return {path for item in data for path in keys(item, prefix)}
    if not isinstance(data, dict) or prefix.endswith(("policy.", "process.", "values.", "bounds.")):
        return set()
    return {path for k, v in data.items() for path in (prefix + k, *keys(v, f"{prefix}{k}."))}


def write_inputs():
    """Put the files that the commands read in the working folder."""
    STUDY.save("free.toml")
    STUDY.updated({"policy.schedule.interval": 2}).save("fixed.toml")
    Path("fleet.csv").write_text("tag,costs.corrective\nA,15\nB,30\n")


def run(line):
    """What a command prints as JSON."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*line.split(), "--json"]) == 0, line
    return json.loads(printed.getvalue())


def outputs():
    """The keys that each command prints, and the columns of each table that they write."""
    write_inputs()
    found = {line: sorted(keys(run(line))) for line in COMMANDS}
    for file in sorted(Path().glob("*.out.csv")):
        found[file.name] = file.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    return found


def results():
    """A study with each part, and a result of each search."""
    saved = sorted((HERE.parents[1] / "parts" / "format_1").glob("*.[tj]*[ln]"))
    best = ww.optimize(STUDY)
    batch = ww.optimize_many(STUDY, {"costs.corrective": [15, 30]})
    front, run = ww.frontier(STUDY, 3), ww.simulate(best.study, 1000)
    return {file.name: ww.Study.load(file) for file in saved}, [best, batch, front, run]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        public = names(ww) | names(ww.papers) | names(ww.plots)
        record = {"names": public, "flags": flags(), "outputs": outputs()}
        first_row = Path("fleet.out.csv").read_bytes().splitlines(keepends=True)[:2]
    lines = (
        f' "{group}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        + "\n }"
        for group, items in record.items()
    )
    (HERE / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (HERE / "half_done.csv").write_bytes(b"".join(first_row))
    (HERE / "results.pickle").write_bytes(pickle.dumps(results()))
