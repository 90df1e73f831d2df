"""What release 7a49f24 sent to its 5G cores and stored of them. Its own code made the files."""

import json
import shutil
from pathlib import Path

from sscl_model import Core, fast
from sscl_model.decoding.revisions import as_revision
from sscl_model.device import dma, packets, registers
from sscl_model.device.packets import parse_result
from sscl_tb.bench.packet_traffic import expected

V2 = Path(__file__).with_name("v2")
FPGA = Core.preset("fpga")
# A line has the top, a request and its results.
EXCHANGES = [
    (top, *map(bytes.fromhex, rest))
    for top, *rest in map(str.split, (V2 / "packets.txt").read_text().splitlines())
]


def test_the_model_of_that_revision_gives_the_same_bytes():
    for top, request, *results in EXCHANGES:
        today = expected(top, as_revision(FPGA, 1), request, fast.decode)
        assert [result.to_bytes() for result in today] == results


def test_what_was_delivered_still_is():
    delivered = 0
    for top, request, *results in EXCHANGES:
        now = expected(top, FPGA, request, fast.decode)
        for old, new in zip(map(parse_result, results), now, strict=True):
            if old.ok:
                assert new.ok and (new.bits.tolist(), new.tag) == (old.bits.tolist(), old.tag)
                assert new.rnti == old.rnti or request[3] >> 4 == packets.CHANNEL_NUMBERS["sci1"]
                delivered += 1
    assert delivered > 25


def test_every_register_and_packet_field_keeps_its_place():
    today = {
        layout.name: layout
        for module in (registers, dma, packets)
        for layout in vars(module).values()
        if isinstance(layout, registers.Layout)
    }
    for name, stored in json.loads((V2 / "layouts.json").read_text()).items():
        assert getattr(today[name], "address", None) == stored["address"]
        fields = {field: today[name][field] for field in stored["fields"]}
        assert {key: [f.low, f.width] for key, f in fields.items()} == stored["fields"]


def test_a_dci_sweep_goes_on_without_a_margin(sscl):
    shutil.copy(V2 / "sweep_dci.json", "sweep.json")
    line = "fer --channel dci --payload-bits 12 --e 108 --rnti 5 --ebn0 4 --frames 900 --jobs 1"
    assert "rnti-margin" in sscl(f"{line} -o sweep.json --rnti-margin 40", status=2).err
    (resumed,) = sscl(f"{line} -o sweep.json --json").records
    assert resumed["frame_errors"] == 282 > sscl(f"{line} --json").records[0]["frame_errors"]
