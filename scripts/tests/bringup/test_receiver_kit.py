"""The kit around the 5G encoder and receiver. One build serves as the sound board and as each
broken one."""

import json
import re
from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np
import pytest

from sscl_model import Core, InputError
from sscl_model.device.driver import DeviceError
from sscl_model.device.nr_cores import padded_results, receive, transmit
from sscl_model.device.packets import Header, encoder_request, receiver_request
from sscl_model.device.selftest import ReceiverTrial, predict
from sscl_model.device.selftest import registers as reg
from sscl_model.nr.channels import ALL_CHANNELS
from sscl_tb.bench.job import Job
from sscl_tb.sim.board_sim import TOP, SimulatedBoard, kit_files
from sscl_tb.sim.verilator import Design, run_tool, verilator_command
from sscl_tools.bringup import Board, Link, ReceiverBoard
from sscl_tools.bringup.checklist import run_checklist
from sscl_tools.bringup.target import simulated_receiver_kit

CORE = Core(4, 1, pes=4, max_n=512, coreset_cces=0, pbch_search=False)
FLAGS = "--list-size 1 --pes 4 --max-n 512 --coreset-cces 0 --no-pbch-search"
DCI = "--channel dci --payload-bits 40 --e 108 --rnti 0x4601"
STEPS = [
    *("link", "identity", "registers", "encoder"),
    *("clean frame", "noisy frames", "latency", "self-test"),
]
KIT = simulated_receiver_kit(CORE)


@pytest.fixture(scope="module")
def design():
    files = kit_files(KIT)
    top, cores = re.subn(r"\nsscl_(receiver|encoder) ", r"\nbroken_\1 ", files[f"{TOP}.v"])
    stuck = '(command_data & ~($test$plusargs("fault=stuck_register") ? 32\'h2000 : 0))'
    head, kit_registers, rest = top.partition("\nsscl_kit_registers ")
    assert cores == 2 and "(command_data)" in rest
    files[f"{TOP}.v"] = head + kit_registers + rest.replace("(command_data)", stuck, 1)
    files["broken_receiver.v"] = Path(__file__).with_name("broken_receiver.v").read_text()
    return Design(files, TOP, optimise=True)


@pytest.fixture
def start(design, stack):
    def started(fault="none"):
        device = stack.enter_context(SimulatedBoard(KIT, design, [f"+fault={fault}"]))
        device.leds()
        return device

    return started


@pytest.fixture
def port(start):
    return f"--port {start().port} --timeout 5"


@pytest.fixture
def receiver(start, stack):
    return ReceiverBoard(stack.enter_context(Link(start().port, timeout=5)))


def test_it_lints(tmp_path):
    names = Design(kit_files(KIT), TOP).write(tmp_path)
    flags = "--lint-only", "-Wall", "-Wno-PROCASSINIT", "--top-module", TOP
    run_tool([*verilator_command(), *flags, *names], tmp_path)
    # A part of a part is not Verilog, but lint lets it pass.
    assert [name for name, text in kit_files(KIT).items() if re.search(r":\d+\]\[", text)] == []


def test_the_checklist_finds_the_kit_and_takes_every_channel(sscl, port):
    steps = sscl(f"bringup selftest {port} --frames 40 --noisy-frames 10 --json").records
    assert [step["name"] for step in steps] == STEPS[:-1] + ["self-test"] * 10
    assert all(step["passed"] for step in steps)
    assert {step["detail"].split()[0].lower() for step in steps[7:]} == set(ALL_CHANNELS)


@pytest.mark.extended
@pytest.mark.parametrize("top", ["receiver", "encoder"])
def test_the_simulated_board_passes(sscl, top):
    steps = sscl(f"bringup selftest --sim --top {top} {FLAGS} {DCI} --frames 9 --json").records
    assert [(step["name"], step["passed"]) for step in steps] == [(name, True) for name in STEPS]


@pytest.mark.parametrize(
    ("fault", "step", "cause"),
    [
        ("stuck_register", "registers", "stuck data: bit 13 at 0"),
        ("encoder_no_tlast", "encoder", "the encoder is stuck"),
        ("encoder_order", "encoder", "reversed bytes of each word of the encoder's m_axis_tdata"),
        ("encoder_stuck", "encoder", "a stuck 1 in bit 20 of the encoder's s_axis_tdata"),
        ("in_reset", "clean frame", "a stream is stuck"),
        ("no_tkeep", "clean frame", "check tkeep"),
        ("inverted", "clean frame", "inverted soft bits"),
        ("byte_order", "clean frame", "reversed bytes of each word of the receiver's s_axis_tdata"),
        ("result_order", "clean frame", "bits of each word of the receiver's m_axis_tdata"),
        ("low_bit", "noisy frames", "a stuck 1 in bit 1 of every soft bit"),
        ("weak", "noisy frames", "the arithmetic differs"),
        ("late", "latency", "delays a stream"),
        ("overlap", "self-test", "needs frames back to back"),
        ("rare", "self-test", "logic, since the same frame is always wrong, even alone"),
        ("early", "self-test", "after reset"),
    ],
)
def test_a_fault_stops_the_checklist_at_its_step(start, fault, step, cause):
    device = start(fault)
    with Link(device.port, timeout=5) as link:
        header = Header("dci", 40, 108, 0x4601)
        *passed, failed = run_checklist(link, frames=8, test_frames=10, header=header)
    assert [(each.name, each.passed) for each in passed] == [
        (name, True) for name in STEPS[: STEPS.index(step)]
    ]
    assert (failed.name, failed.passed) == (step, False)
    assert cause in failed.cause


@pytest.mark.parametrize("fault", ["none", "inverted", "encoder_order"])
def test_the_leds_give_the_verdict_with_no_host(start, fault):
    leds = start(fault).leds()
    assert (leds["passed"], leds["failed"]) == (fault == "none", fault != "none")


@pytest.mark.parametrize(
    ("flags", "seen"),
    [
        ("--top decoder", "the board has the receiver's kit, not the decoder's"),
        ("--n 64", "the board has the receiver's kit, not the decoder's"),
        ("--no-scrambling", "scrambling is True, not False"),
    ],
)
def test_another_build_fails_the_identity_step(sscl, port, flags, seen):
    *_, failed = sscl(f"bringup selftest {port} {flags} --json", 1).records
    assert failed["name"] == "identity" and seen in failed["detail"]


def test_neither_kit_is_taken_for_the_other(sscl, receiver, device, stack):
    assert receiver.link.read32(reg.KIT_ID.address) != reg.IDENTITY
    with pytest.raises(DeviceError, match="not the decoder's"):
        Board(receiver.link)
    (line,) = sscl(f"bringup ber --port {device.port} --timeout 5 {DCI}", 2).err.splitlines()
    assert "the board has the decoder's kit, not the receiver's" in line


def test_a_wrong_frame_is_saved_with_its_packets(sscl, start):
    line = f"bringup ber --port {start('rare').port} --timeout 5 {DCI} --ebn0 3 --frames 20"
    assert "frame 5 is the first that differs" in sscl(f"{line} --failure f.json", 1).err
    job = Job.load(Path("f.json"))
    assert (job.top, job.core) == ("receiver", CORE)
    assert receive(CORE, job.traffic[5].llrs.tobytes())[0].tag == 5


@pytest.mark.extended
def test_a_wrong_frames_packets_pass_on_the_sound_receiver(sscl, start):
    line = f"bringup ber --port {start('rare').port} --timeout 5 {DCI} --ebn0 3 --frames 20"
    (command,) = re.findall("(?m)^replay: sscl (.*)", sscl(line, 1).err)
    packets = len(Job.load(Path("build/bringup/failure.json")).traffic)
    assert re.search(rf"board +1 +1/1 +{packets} ", sscl(command).out)


def test_any_bytes_get_the_models_results(receiver):
    rng = np.random.default_rng(1)
    assert receiver.core == CORE
    several = Header("dci", 40, 216, any_rnti=True, more_sizes=(12, 141, 57), seed=77)
    request = receiver_request(several, rng.integers(-128, 128, several.e))
    assert [r.to_bytes() for r in receiver.receive(request)] == [
        r.to_bytes() for r in receive(CORE, request)
    ]
    longest = encoder_request(Header("uci", 1706, 16385), rng.integers(2, size=1706))
    assert receiver.transmit(longest).to_bytes() == transmit(longest).to_bytes()
    for encoder in (False, True):
        sent, results, _ = receiver.exchange(rng.bytes(9), encoder, several=True)
        assert results == padded_results(CORE, sent, encoder)
    with pytest.raises(InputError, match="requests of 1 to 16372 bytes"):
        receiver.exchange(bytes(16373))


@pytest.mark.parametrize("size", [("uci", 100, 270), ("uci", 7, 50), ("pbch", 32, 864)])
def test_the_kit_keeps_the_receiver_busy(receiver, size):
    trial = ReceiverTrial(Header(*size), 3.0, 6, seed=9)
    receiver.prepare(trial)
    short, long = receiver.rerun(replace(trial, frames=3)), receiver.rerun(trial)
    assert long.counts == predict(CORE, trial, receiver.lanes)
    assert long.cycles - short.cycles == 3 * trial.interval(CORE)


def test_ber_counts_lost_frames_beside_the_model(sscl, port):
    line = f"bringup ber {port} {DCI} --ebn0 3 --errors 30 --model-frames 2000 --min-quality 28"
    (point,) = sscl(f"{line} --json -o chip.json").records
    assert point["lost"] > point["frame_errors"] and point["lost"] >= 30
    assert point["checked_frames"] == point["frames"]
    assert 0.6 < point["lost_rate"] / point["model_lost_rate"] < 1.6
    assert json.loads(Path("chip.json").read_text())["config"]["nr"]["min-quality"] == 28
    short = "--channel uci --payload-bits 2 --e 12 --modulation-order 6 --ebn0 0 --frames 20"
    assert "lost rate" in sscl(f"bringup ber {port} {short} --model-frames 100").out


@pytest.mark.parametrize(
    "size",
    [
        f"{DCI} --scrambling-id 3",
        "--channel sci1 --payload-bits 40 --e 108",
        "--channel uci --payload-bits 9 --e 200",
    ],
)
def test_decode_prints_what_nr_decode_does(sscl, port, size):
    payload_bits = int(size.split()[3])
    np.save("bits.npy", np.random.default_rng(2).integers(2, size=(3, payload_bits)))
    sscl(f"nr encode bits.npy -o llrs.npy {size} --ebn0 4")
    due = sscl(f"nr decode llrs.npy {size} --top receiver {FLAGS}").records
    assert sscl(f"bringup decode llrs.npy {port} {size}").records == due


@pytest.mark.extended
def test_a_build_names_its_top_for_later_commands(sscl, port):
    sscl(f"bringup build --board ulx3s --sources-only -o built --top encoder {FLAGS} --lanes 1")
    assert "module sscl_receiver" in Path("built/sscl_bringup.v").read_text()
    assert json.loads(Path("built/sscl_board.json").read_text())["top"] == "receiver"
    line = f"bringup ber {port} {DCI} --ebn0 9 --frames 2 --model-frames 2"
    sscl(line)
    assert "pipeline is shallow, not deep" in sscl(f"{line} --config built/sscl_board.json", 2).err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("selftest --sim --top decoder --channel pbch", "takes no --channel"),
        ("selftest --sim --top receiver --k 40", "takes no --k"),
        ("selftest --sim --e 100", "give --channel"),
        ("ber --sim --e 100 --n 32", "--e is for a 5G channel, so --n has no place"),
        ("selftest --sim --channel pbch --max-n 256", "needs max-n 512"),
        ("selftest --sim --channel uci --payload-bits 3 --e 9 --no-short-uci", "small block"),
        ("selftest --sim --top receiver --no-nr", "5G logic"),
        ("ber --sim --top receiver", "give --channel"),
        ("ber --sim --channel pbch --rnti 5", "only DCI has an RNTI"),
        ("decode none.npy --sim --top receiver", "give --channel"),
        ("decode none.npy --sim --channel pbch --crc-mask 1", "--rnti"),
        ("decode none.npy --sim --channel dci", "give --payload-bits"),
        ("decode none.npy --sim --channel pbch", "none.npy"),
        ("decode none.npy --sim --c-init 1", "takes no --c-init"),
        ("build --board ulx3s --top receiver --lanes 8", "lanes"),
    ],
)
def test_bad_input_is_refused_in_one_line(sscl, line, cause):
    (message,) = sscl(f"bringup {line}", 2).err.splitlines()
    assert cause in message


@pytest.mark.parametrize("top", ["receiver", "encoder"])
def test_a_board_files_top_is_that_of_its_simulation(sscl, top):
    board = resources.files("sscl_tools.bringup").joinpath("boards/ulx3s.toml").read_text()
    Path("mine.toml").write_text(f'{board}top = "{top}"\n')
    for action in ("build", "selftest --sim"):
        assert "takes no --n" in sscl(f"bringup {action} --board mine.toml --n 64", 2).err


def test_a_plain_encoders_configuration_is_said_to_get_the_decoders_kit(sscl):
    Path("plain.toml").write_text('top = "plain-encoder"')
    said = sscl("bringup selftest --port none --config plain.toml", 2).err
    assert "the plain encoder has no kit" in said
