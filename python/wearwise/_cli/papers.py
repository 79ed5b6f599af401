"""The command that recomputes the papers."""

from typing import Annotated

import typer

from wearwise._cli.frame import Json, app, show


@app.command("papers")
def papers_command(
    name: Annotated[str | None, typer.Argument(help="One paper. By default, all.")] = None,
    as_json: Json = False,
) -> None:
    """Recompute published tables and optima, and say why any figure differs."""
    from wearwise import papers

    found = [papers.recompute(each) for each in (papers.NAMES if name is None else [name])]
    show({"papers": found} if as_json else "\n\n".join(map(repr, found)), as_json)
