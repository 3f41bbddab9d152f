"""The command that runs a Monte Carlo study."""

from typing import Any

import click

from ..errors import InputError
from . import options


@click.command()
@click.argument("recipe", required=False)
@click.option("--model", metavar="RECIPE.toml", help="Another way to name the recipe.")
@click.option("--samples", type=int, metavar="N", help="Simulated samples of each case, in place of the recipe's.")
@options.seed
@click.option("--workers", type=int, metavar="N", help="Processes to use.  [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
@options.output
@options.as_json
@options.quiet
def study(recipe: str | None, model: str | None, as_json: bool, quiet: bool, **given: Any) -> None:
    """Run the Monte Carlo study that a TOML recipe describes.

    With --out, finished samples are kept, and the same command goes on after being killed.
    """
    from ..studies import running

    if (recipe is None) == (model is None):
        raise InputError("Name one recipe, such as models/study-paper.toml.")
    result = running.study(str(recipe or model), progress=not quiet, **given)
    if as_json:
        options.emit(result.to_dict())
    else:
        click.echo(repr(result))
