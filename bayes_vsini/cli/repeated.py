"""Options that are given more than once, of which click would keep the last value and say nothing."""

import copy
from typing import Any

import click

from ..errors import Finding, warn

_ALL_VALUES = "bayes_vsini.repeated"


def gather(context: click.Context, option: click.Parameter, last: Any) -> Any:
    """The callback of an option whose values all count. It returns them as a list if there are several."""
    return context.meta.get(_ALL_VALUES, {}).get(option.name, last)


class Commands(click.Group):
    """Commands that lose no value of a repeated option in silence."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Find the command, and look through its arguments before it parses them."""
        name, command, arguments = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            for option, values in _repeated(command, arguments).items():
                if option.callback is gather:
                    ctx.meta.setdefault(_ALL_VALUES, {})[option.name] = values
                else:
                    lost = ", ".join(repr(value) for value in values if value != values[-1])
                    words = f"{option.opts[0]} takes one value, so {values[-1]!r} is used and not {lost}."
                    warn([Finding("options", words, "Give it once.")])
        return name, command, arguments


def _repeated(command: click.Command, arguments: list[str]) -> dict[click.Option, list[Any]]:
    """Return the values of each option that takes one and was given different ones."""
    twins = {option: copy.copy(option) for option in command.params if isinstance(option, click.Option)}
    single = [option for option in twins if not option.multiple and not option.is_flag]
    for option in single:
        twins[option].multiple = True
    # Any fault in the arguments is left for the command itself to report.
    lenient = click.Command(command.name, params=list(twins.values()))
    found = lenient.make_parser(click.Context(lenient, resilient_parsing=True)).parse_args(list(arguments))[0]
    given = {option: found.get(str(option.name)) for option in single}
    return {option: values for option, values in given.items() if isinstance(values, list) and len(set(values)) > 1}
