"""Which core a command is about."""

import argparse

from sscl_model import InputError
from sscl_model.device.nr_cores import TOPS

from .flags import given_options

_ABOUT = {
    "decoder": "the list decoder, with 5G's other steps on the host",
    "receiver": "all of 5G's steps on the chip",
    "encoder": "the 5G encoder",
}


def configured_top(args: argparse.Namespace) -> str:
    """That of `--top`, else that of `--config`, else the decoder."""
    top = args.top or given_options(args).get("top", "decoder")
    if top not in TOPS:
        raise InputError(f"{args.config}: top must be one of {', '.join(TOPS)}, not {top!r}")
    return top


def add_top_option(
    parser: argparse.ArgumentParser, *tops: str, default: str | None = "decoder"
) -> None:
    """Add `--top`, with all three cores unless `tops` names some."""
    choices = tops or TOPS
    about = "; ".join(f"{top}: {_ABOUT[top]}" + " (default)" * (top == default) for top in choices)
    parser.add_argument("--top", choices=choices, default=default, help=about)
