"""The decoder's Verilog for simulation. MyHDL converts it again only when a source has changed."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import astuple
from functools import cache
from importlib.metadata import version
from pathlib import Path

import sscl_model
import sscl_rtl
from sscl_model import Code, Core
from sscl_model.device.nr_cores import encoder_core, top_module
from sscl_model.device.plain_encoder import PLAIN_ENCODER
from sscl_model.host.cache import cached

from .verilator import Design

TOP = "sscl_decoder"

# The last two are those of earlier releases.
DECIDING_BLOCKS = ("single_frame_decoder", "interleaved_pruner", "list_decoder", "streamed_pruner")
# What the benches see inside a core: each symbol's survivors, its state, and a misfit's worth.
PROBES = (
    *(
        (f"sscl_{block}", signal)
        for block in DECIDING_BLOCKS
        for signal in ("symbol_commit", "due_commit", "decisions_parents", "decisions_codewords")
    ),
    ("sscl_frame_controller", "state"),
    ("sscl_frame_controller", "outgoing"),
    ("sscl_frame_queue", "*"),
    ("sscl_quality_meter", "each"),
)
# By block, the registers that a bench may write: no run takes them through all their values.
_KNOBS = {
    "counter": r"\breg +\[(?:31:0\] +|\d+:0\] +(?=count\b))(\w+(?:, \w+)*)",
    "divider": r"\breg +\[7:0\] +(division_quotient)",
    "dma_control": r"\breg +\[\d+:0\] +(?:\w+, )*(results)\b",
}


def probed(
    files: Mapping[str, str], top: str = TOP, optimise: bool = False, prefix: str = ""
) -> Design:
    """A core as the cocotb benches and the C++ driver both build it, so that they share a model."""
    prefix = prefix or top.rpartition("_")[0]
    probes = tuple((prefix + module.removeprefix("sscl"), name) for module, name in PROBES)
    knobs = tuple(
        (file.removesuffix(".v"), name)
        for block, declaration in _KNOBS.items()
        for file, text in files.items()
        if file.startswith(f"{prefix}_{block}")
        for names in re.findall(declaration, text)
        for name in names.split(", ")
    )
    return Design(files, top, optimise, probes=probes, knobs=knobs)


def slotted_top(core: Core) -> str:
    """The module that `decoder_files` makes of `core`."""
    return top_module(PLAIN_ENCODER) if core.encodes else TOP


def standard_code(core: Core) -> Code:
    """A rate-1/2 code of the core's full length. For the default core it is the default code."""
    return Code.construct(core.max_n, core.max_n // 2, "crc32" if core.max_n > 128 else "crc6")


def decoder_files(core: Core, code: Code) -> dict[str, str]:
    """What `sscl_rtl.generate.verilog` returns, for a decoder or a `PlainEncoder`. `code` is slot
    0's code out of reset."""
    core.check_hardware()
    core.check_code(code, hardware=True)

    def convert() -> dict[str, str]:
        from sscl_rtl.generate import verilog

        return verilog(core, code)

    return converted((core, astuple(code)), convert)


def packet_top_files(top: str, core: Core) -> dict[str, str]:
    """The files of the receiver around `core`, or of the encoder."""

    def convert() -> dict[str, str]:
        from sscl_rtl.generate import top_verilog

        return top_verilog(top, core)

    return converted((top, core if top == "receiver" else encoder_core(core)), convert)


def converted(key: object, convert: Callable[[], dict[str, str]]) -> dict[str, str]:
    """The files that `convert` makes, kept until `key` or a source changes."""

    def make(folder: Path) -> None:
        (folder / "files.json").write_text(json.dumps(convert()))

    folder = cached("verilog", (_generator_digest(), key), make)
    return json.loads((folder / "files.json").read_text())


@cache
def _generator_digest() -> str:
    digest = hashlib.sha256(version("myhdl").encode())
    for package in (sscl_model, sscl_rtl):
        for source in sorted(Path(package.__path__[0]).rglob("*")):
            if source.is_file() and "__pycache__" not in source.parts:
                digest.update(source.read_bytes())
    return digest.hexdigest()
