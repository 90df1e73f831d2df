"""One run of the benches on one core, and the file from which a failure is replayed."""

import json
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from sscl_model import Code, Core, Crc, InputError

from ..running.bounded import read_bounded
from ..sim.traffic import Frame

# What a run leaves in its folder, and the test that replays a frame alone.
FUNCTIONAL, TALLY, DEMO = "functional.json", "tally.json", "demo.json"
SKIPPED, SAVED_FRAME = "skipped.json", "saved_frame"
# In a run's environment: the names of the registers that a test may write.
KNOBS = "SSCL_KNOBS"

_VERSION = 2


def failure_file(test: str) -> str:
    return f"failure-{test}.json"


@dataclass(frozen=True)
class Job:
    """`code` is slot 0's out of reset, and `tests` a regular expression for the tests' names.

    `effort` scales the number of random frames. A failure's job also holds the first frame that
    differed, with the code of its slot. `slowest` is the most cycles that `code` may take, or 0.
    The design is the files in the folder `verilog` if one is named, else what is generated now,
    and runs as gates with `netlist`, and under the bundle's properties with `assertions`.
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

    @property
    def module(self) -> str:
        return f"{self.prefix}_{self.top}"

    def rng(self, test: str) -> np.random.Generator:
        """Each seed, test and core has its own stream, so that a test can be replayed alone."""
        names = (test, self.name) if self.own_stream else (test,)
        return np.random.default_rng([self.seed, *(zlib.crc32(n.encode()) for n in names)])

    def save(self, path: Path) -> None:
        fields = {"version": _VERSION, **asdict(self)}
        if self.frame:
            fields["frame"] = {**self.frame._asdict(), "llrs": self.frame.llrs.tolist()}
        path.write_text(json.dumps(fields) + "\n")

    @classmethod
    def load(cls, path: Path) -> "Job":
        data = read_bounded(path)
        try:
            fields = json.loads(data)
            if (version := fields.pop("version")) not in (1, _VERSION):
                raise InputError(f"its version is {version!r}, and this release reads 1 and 2")
            # A failure of version 1 was found on a stream that all cores shared.
            fields.setdefault("own_stream", False)
            fields["core"] = Core(**fields["core"])
            for name in ("code", "frame_code"):
                if code := fields[name]:
                    fields[name] = Code(**{**code, "crc": Crc(**code["crc"])})
            if frame := fields["frame"]:
                fields["frame"] = Frame(**{**frame, "llrs": np.array(frame["llrs"], np.int8)})
            job = cls(**fields)
            if not (job.name.replace("-", "").isalnum() and job.seed >= 0 and job.effort > 0):
                raise InputError("its name, seed or effort is out of range")
        except InputError as error:
            raise InputError(f"{path} cannot be replayed: {error}") from None
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
            raise InputError(f"{path} is not a failure that sscl regress saved") from None
        return job
