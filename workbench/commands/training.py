"""The command that trains learned models."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Json, print_json

commands = typer.Typer()


@commands.command()
def train(
    model: Annotated[str, typer.Argument(metavar="DEVICE.MODEL")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the model.")],
    cohort: Annotated[int | None, typer.Option(metavar="N", help="Synthetic people to train on.")] = None,
    recordings: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of labelled recordings.")] = None,
    seed: int = 0,
    as_json: Json = False,
) -> None:
    """Train a device's learned model, on the synthetic cohort or on your own recordings."""
    from .. import training
    from ..reports.summary import printable

    scores = training.train(model, out, seed=seed, cohort=cohort, recordings=recordings)
    if as_json:
        print_json(scores)
    else:
        print(*(printable(f"{name}: {value}") for name, value in scores.items()), f"Wrote {out}.", sep="\n")
