import inspect

import typer
from typer.testing import CliRunner

import wearwise as ww
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options


def command():
    app, results = typer.Typer(), []

    @app.command()
    @with_reading_options
    def read(file: InspectionFile, reading: Reading) -> None:
        results.append(reading(file))

    return app, results


def test_every_keyword_is_an_option():
    offered = inspect.signature(command()[0].registered_commands[0].callback).parameters
    assert list(offered)[1:] == list(inspect.signature(ww.read_inspections).parameters)[1:]


def test_options_reach_the_reader(tmp_path, listing):
    path = tmp_path / "wear.csv"
    path.write_text("a,b,date,wear,depth,event\nx,y,01/02/2024,5,0,\nx,y,01/03/2024,1,0,PM\n")
    options = (
        "--unit-column a --unit-column b --level-column wear --month-first --time-unit hours "
        "--event PM=repair"
    )
    app, results = command()
    CliRunner().invoke(app, [str(path), *options.split(), "--event-level=after"])
    assert [listing(data) for data in results] == ["x / y:0=5 x / y:24=1r"]
    failed = CliRunner().invoke(app, [str(path), "--event", "PM"])
    assert "WORD=KIND" in str(failed.exception)
