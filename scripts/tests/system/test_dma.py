"""The DMA wrappers, as generated, under their cocotb tests and the C driver."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Code, Core, InputError
from sscl_model.device import dma
from sscl_tb.bench.job import Job
from sscl_tb.regression.run import run_job
from sscl_tb.sim.c_model import STRICT
from sscl_tb.sim.simulate import require_pass, simulate
from sscl_tb.sim.verilator import Design
from sscl_tools import api

HERE = Path(__file__).parent
CODE = Code.construct(64, 50, "crc16")
# The regression runs all the wrappers' benches in Verilator. These also run in four states.
IN_ICARUS = "each_event|soft_reset|packets_of_any_kind"


def run_bench(folder, core, top, module, tests="", **env):
    name = f"sscl_{top}_dma"
    paths = (folder / "dma" / f"{name}.f").read_text().splitlines()[1:]
    design = Design({Path(path).name: (folder / path).read_text() for path in paths}, name)
    Job("dma", core, CODE, top=top).save(folder / "job.json")
    env = {"SSCL_JOB": "job.json", **env}
    outcomes = simulate(design, module, folder, sim="icarus", tests=tests, env=env)
    require_pass(outcomes)
    return len(outcomes)


@pytest.mark.extended
@pytest.mark.parametrize("lanes", [2, 16])
def test_the_decoders_wrapper(tmp_path, lanes):
    core = Core(2, 1, pes=4, max_n=64, beat_llrs=lanes, slots=2, nr=False)
    api.generate(tmp_path, CODE, core)
    modules = "sscl_tb.bench.dma,sscl_tb.bench.dma_framing"
    assert run_bench(tmp_path, core, "decoder", modules, IN_ICARUS) == 3


@pytest.mark.extended
def test_beats_of_one_byte_to_a_core_of_one_length_and_one_slot(tmp_path):
    core, code = (
        Core(2, 1, pes=4, max_n=32, beat_llrs=1, slots=1),
        Code.construct(32, 9, "none"),
    )
    report = run_job(Job("dma", core, code, wrapper="dma", tests="dma_framing"), tmp_path)
    require_pass(report.outcomes)
    assert len(report.outcomes) == 7


@pytest.mark.extended
def test_an_adaptive_cores_wrapper_holds_as_many_frames_as_the_core(tmp_path):
    core = Core(1, 2, pes=2, max_n=64, slots=2, nr=False, adaptive=True)
    report = run_job(Job("dma", core, CODE, effort=0.25, wrapper="dma"), tmp_path)
    require_pass(report.outcomes)
    assert len(report.outcomes) > 10


@pytest.mark.extended
@pytest.mark.parametrize("top", ["receiver", "encoder"])
def test_the_5g_cores_wrappers(tmp_path, top):
    core = Core(list_size=1, pes=4, max_n=64)
    api.generate(tmp_path, CODE, core, top=top)
    assert run_bench(tmp_path, core, top, "sscl_tb.bench.dma", IN_ICARUS) == 2


@pytest.mark.extended
def test_the_c_driver_on_the_verilog(tmp_path, monkeypatch):
    core = Core(list_size=2, pes=4, max_n=128)
    api.generate(tmp_path, CODE, core)
    sources = [HERE / "host.c", *tmp_path.glob("c/*.c")]
    build = [
        "gcc",
        *STRICT,
        "-shared",
        "-fPIC",
        "-I.",
        "-include",
        HERE / "host.h",
        "-o",
        "host.so",
    ]
    subprocess.run([*build, *sources], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(HERE)
    library = str(tmp_path / "host.so")
    assert run_bench(tmp_path, core, "decoder", "host_bench", HOST_LIBRARY=library) == 1


def test_packets_in_python():
    request = dma.decoder_request([1, -1], slot=2, crc_mask=0x4601, tag=9)
    assert request.hex() == "01460000" + "02000900" + 16 * "0" + "01ff"
    result = dma.parse_decoder_result(bytes.fromhex("00000900 00004100 81"))
    assert (np.flatnonzero(result.bits).tolist(), *result[1:]) == ([0, 7], 9, True, False, None)
    assert dma.parse_decoder_result(bytes.fromhex("00000900 00004800")).error == "long"
    for llrs, tag in (([128], 0), ([0.5], 0), ([1], 256)):
        with pytest.raises(InputError):
            dma.decoder_request(llrs, tag=tag)
