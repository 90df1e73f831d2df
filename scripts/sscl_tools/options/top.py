"""Which core a command is about."""

import argparse
from typing import Any

from sscl_model.device.nr_cores import TOPS

_ABOUT = {
    "decoder": "the list decoder, with 5G's other steps on the host",
    "receiver": "all of 5G's steps on the chip",
    "encoder": "the 5G encoder",
    "plain-encoder": "the encoder of the decoder's other codes",
}


def configured_top(args: argparse.Namespace, options: dict[str, Any]) -> str:
    """That of `--top`, else that of the given `options`, else the decoder."""
    return args.top or options.get("top", "decoder")


def add_top_option(
    parser: argparse.ArgumentParser, *tops: str, default: str | None = "decoder"
) -> None:
    """Add `--top`, with every core unless `tops` names some."""
    choices = tops or TOPS
    about = "; ".join(f"{top}: {_ABOUT[top]}" + " (default)" * (top == default) for top in choices)
    parser.add_argument("--top", choices=choices, default=default, help=about)
