"""Builds a generated core's C model, and runs it."""

import os
import subprocess
from collections.abc import Iterable, Mapping
from importlib.resources import files as resources
from pathlib import Path

from sscl_model.device.nr_cores import top_module
from sscl_model.host.cache import cached

from .verilator import SimulationError, run_tool

STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror")
SANITIZERS = ("-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")


class CModel:
    """`files` are the C files of a top, by their paths in its folder, with the default prefix."""

    def __init__(self, files: Mapping[str, str], top: str, sanitize: bool = False) -> None:
        sources = {**files, "main.c": resources(__package__).joinpath("c_model.c").read_text()}
        command = [os.environ.get("CC") or "gcc", *STRICT, f'-DMODEL="c/{top_module(top)}_model.h"']
        command += [*(SANITIZERS if sanitize else ["-O2"]), "-o", "model"]
        command += [name for name in sources if name.endswith(".c") and "driver" not in name]

        def make(folder: Path) -> None:
            (folder / "c").mkdir()
            for name, text in sources.items():
                (folder / name).write_text(text)
            run_tool(command, folder)

        self.program = cached("c-model", (command, sorted(sources.items())), make) / "model"

    def ask(self, requests: Iterable[Iterable[str | int | bytes]]) -> list[list[str]]:
        """The words of the answer to each request. `c_model.c` lists the requests."""
        text = "".join(" ".join(map(_word, request)) + "\n" for request in requests)
        done = subprocess.run([self.program], input=text, capture_output=True, text=True)
        if done.returncode or done.stderr:
            raise SimulationError(f"the C model ended with status {done.returncode}: {done.stderr}")
        return [line.split() for line in done.stdout.splitlines()]


def _word(value: str | int | bytes) -> str:
    if isinstance(value, bytes):
        return value.hex() or "-"
    return value if isinstance(value, str) else f"{value:x}"
