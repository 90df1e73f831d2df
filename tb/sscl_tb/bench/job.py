"""One run of the benches on one core, and the file from which a failure is replayed."""

import json
import re
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sscl_model import Code, Core, Crc, InputError
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.decoding.revisions import EarlierCore
from sscl_model.device.nr_cores import TOPS, top_module
from sscl_model.device.plain_encoder import PLAIN_ENCODER, PlainEncoder
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded

from ..sim.traffic import Frame

# What a run leaves in its folder, and the test that replays a frame alone.
FUNCTIONAL, TALLY, DEMO = "functional.json", "tally.json", "demo.json"
SKIPPED, WEAKENED, SAVED_FRAME = "skipped.json", "weakened.json", "saved_frame"
# The tests that replay a board's frames back to back: on a decoder, and on the receiver.
SAVED_TRAFFIC, SAVED_PACKETS = "saved_traffic", "saved_packets"
# In a run's environment: the registers that a test may write, and the ports of a stand-in.
KNOBS, PORTS = "SSCL_KNOBS", "SSCL_PORTS"
WRAPPERS = ("dma", "vivado", "dma_vivado", "cdc", "dma_cdc")
# In the saved failure of a folder: the key under which that folder is described.
SNAPSHOT = "snapshot"
# What reading JSON of the wrong shape can raise.
MALFORMED = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
    RecursionError,
    re.error,
)

_VERSION = 3


def failure_file(test: str) -> str:
    return f"failure-{test}.json"


@dataclass(frozen=True)
class Job:
    """`code` is slot 0's out of reset, and `tests` a regular expression for the tests' names.

    `effort` scales the number of random frames. A failure's job also holds the first frame that
    differed, with the code of its slot. `slowest` is the most cycles that `code` may take, or 0.
    The design is the files in the folder `verilog` if one is named, else what is generated now,
    and runs as gates with `netlist`, and under the bundle's properties with `assertions`.
    The benches are the top's own, or those of one of its WRAPPERS, or those of its `blocks`.
    A board's failure has `traffic`: the frames around the one that differed, or their packets.
    The top "bringup" is the kit around the `inner` top.
    """

    name: str
    core: Core
    code: Code
    seed: int = 1
    sim: str = "verilator"
    effort: float = 1.0
    tests: str = ""
    frame: Frame | None = None
    frame_code: Code | None = None
    top: str = "decoder"
    slowest: int = 0
    verilog: str = ""
    prefix: str = "sscl"
    netlist: bool = False
    assertions: bool = False
    own_stream: bool = True
    wrapper: str = ""
    blocks: bool = False
    inner: str = "decoder"
    traffic: tuple[Frame, ...] = ()

    def __post_init__(self) -> None:
        if self.top == PLAIN_ENCODER:
            object.__setattr__(self, "core", PlainEncoder.beside(self.core))

    @property
    def top_module(self) -> str:
        """The core's, inside any wrapper."""
        return top_module(self.top, self.prefix)

    @property
    def module(self) -> str:
        return "_".join(filter(None, (self.top_module, self.wrapper)))

    @property
    def longest_code(self) -> int:
        """Of a receiver or an encoder."""
        return min(self.core.max_n, MAX_NR_LENGTH) if self.top == "receiver" else MAX_NR_LENGTH

    def rng(self, test: str) -> np.random.Generator:
        """Each seed, test and core has its own stream, so that a test can be replayed alone."""
        names = (test, self.name) if self.own_stream else (test,)
        return np.random.default_rng([self.seed, *(zlib.crc32(n.encode()) for n in names)])

    def document(self) -> dict[str, Any]:
        fields = {"version": _VERSION, **asdict(self)}
        if self.inner == Job.inner:
            del fields["inner"]
        if self.frame:
            fields["frame"] = _described(self.frame)
        if fields.pop("traffic"):
            fields["traffic"] = [_described(frame) for frame in self.traffic]
        return fields

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(self.document()) + "\n")

    @classmethod
    def load(cls, path: Path) -> "Job":
        data = read_bounded(path, RESULTS_BYTES)
        try:
            return cls.from_document(json.loads(data))
        except InputError as error:
            raise InputError(f"{path} cannot be replayed: {error}") from None
        except MALFORMED:
            raise InputError(f"{path} is not a failure that sscl regress saved") from None

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Job":
        """It raises InputError, or one of MALFORMED."""
        fields = {name: value for name, value in document.items() if name != SNAPSHOT}
        if (version := fields.pop("version")) not in range(1, _VERSION + 1):
            raise InputError(f"its version is {version!r}, and this release reads 1 to {_VERSION}")
        # A failure of version 1 was found on a stream that all cores shared.
        fields.setdefault("own_stream", False)
        fields["core"] = (EarlierCore if "revision" in fields["core"] else Core)(**fields["core"])
        for name in ("code", "frame_code"):
            if code := fields[name]:
                fields[name] = Code(**{**code, "crc": Crc(**code["crc"])})
        if frame := fields["frame"]:
            fields["frame"] = _frame(frame)
        fields["traffic"] = tuple(map(_frame, fields.get("traffic", ())))
        job = cls(**fields)
        if not (job.name.replace("-", "").isalnum() and job.seed >= 0 and job.effort > 0):
            raise InputError("its name, seed or effort is out of range")
        known = job.top in (*TOPS, "bringup") and job.wrapper in ("", *WRAPPERS)
        known &= job.inner in ("decoder", "receiver")
        if not (known and job.prefix.isidentifier() and isinstance(job.verilog, str)):
            raise InputError("its top, wrapper, prefix or folder is unknown")
        re.compile(job.tests)
        return job


def _described(frame: Frame) -> dict[str, Any]:
    return {**frame._asdict(), "llrs": frame.llrs.tolist()}


def _frame(described: dict[str, Any]) -> Frame:
    return Frame(**{**described, "llrs": np.array(described["llrs"], np.int8)})
