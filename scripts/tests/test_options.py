import argparse
import json
from dataclasses import fields

import pytest

from sscl_model import Code, Core, InputError
from sscl_tools.options.code import make_code
from sscl_tools.options.config import describe, read_config
from sscl_tools.options.flags import (
    add_code_options,
    add_core_options,
    code_and_core,
    make_core,
)
from sscl_tools.options.settings import CORE_SETTINGS


@pytest.fixture
def parse(tmp_path):
    def parse(flags="", config=None, encoding="utf-8"):
        parser, words = argparse.ArgumentParser(), flags.split()
        add_code_options(parser)
        add_core_options(parser)
        if config is not None:
            (tmp_path / "sscl.toml").write_text(config, encoding)
            words += ["--config", str(tmp_path / "sscl.toml")]
        return code_and_core(parser.parse_args(words))

    return parse


def test_the_defaults(parse):
    code, core = parse()
    assert (code, core) == (Code.construct(1024, 512, "crc32", "nr"), Core(4, 8, 4, 64, 1024))


def test_every_parameter_of_the_core_has_a_flag():
    flags = {setting.field for setting in CORE_SETTINGS}
    assert flags | {"bit_reversal"} == {field.name for field in fields(Core)}


@pytest.mark.parametrize(
    ("n", "crc"), [(4, "none"), (16, "none"), (32, "crc6"), (64, "crc6"), (128, "crc32")]
)
def test_a_length_alone_is_enough(parse, capsys, n, crc):
    code, core = parse(f"--n {n}")
    assert (code.k, str(code.crc), core.max_n) == (n // 2, crc, n)
    assert (f"--crc {crc}" in capsys.readouterr().err) == (crc != "crc32")


def test_defaults_follow_related_flags(parse):
    assert parse("--max-n 256")[0].n == 256
    assert parse("--llr-bits 8")[1] == Core(llr_bits=8)
    code, core = parse("--bit-reversed")
    assert code.bit_reversed and core.bit_reversal


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "config",
    [
        'n = 128\ncrc = "crc11"\nlist-size = 4\nnr = false\n',
        'version = 1\r\n[code]\nn = 128\ncrc = "crc11"\n[core]\nlist_size = 4\nnr = false',
        '{"n": 128, "crc": "crc11", "core": {"list-size": 4, "nr": false}}',
    ],
)
def test_a_config_equals_its_flags(parse, config, encoding):
    assert parse("", config, encoding) == parse("--n 128 --crc crc11 --list-size 4 --no-nr")


def test_flags_win(parse):
    config = "list-size = 4\nbit-reversed = true\nk = 100\n"
    assert parse("--list-size 2 --no-bit-reversed", config) == parse("--list-size 2 --k 100")


def test_a_configs_frozen_file_is_beside_it(parse, tmp_path):
    (tmp_path / "mask.txt").write_text("00010111")
    config = 'frozen = "mask.txt"\nfrozen-format = "info-mask"\ncrc = "none"\n'
    assert parse("", config)[0] == Code(8, (3, 5, 6, 7))
    assert parse("--construction nr", config)[0] == Code.construct(crc="none")


def test_a_description_reads_back(parse):
    code = Code(64, (1, 9, 40, 63), bit_reversed=True)
    core = Core(2, 4, 3, 8, 128, 5, 9, 11, 4, 2, "deep", "tstsn", True, False)
    assert parse("", json.dumps(describe(code, core))) == (code, core)


@pytest.mark.parametrize(
    ("flags", "config", "cause"),
    [
        ("--k 20", None, "give a shorter --crc"),
        ("--n 3", None, "n must be from 4 to 32768"),
        ("--max-n 100", None, "max-n must be a power of two"),
        ("--keep=-1", None, "keep must be 1 or more"),
        ("--n 1024 --max-n 512", None, "to 512"),
        ("--frozen-format info-mask", None, "give --frozen FILE"),
        ("--frozen mask.txt --construction ga", None, "give one"),
        ("", "", "is empty"),
        ("", "version = 2", "has version 2"),
        ("", "listsize = 4", "did you mean list-size"),
        ("", 'n = "64"', "n must be a whole number"),
        ("", "keep = true", "keep must be a whole number"),
        ("", 'sorter = "quick"', "must be one of"),
        ("", "crc = crc6", "not valid TOML.*line 1"),
        ("", "n = 64\n[code]\nn = 128", "sets n twice"),
        ("", '{"n": 64, "n": 128}', "set twice"),
        ("", "info = [1.5]", "list of positions"),
        ("--k 3", "info = [6, 7]", "lists 2 positions, but k is 3"),
    ],
)
def test_refusals(parse, flags, config, cause):
    with pytest.raises(InputError, match=cause):
        parse(flags, config)


def test_a_preset_yields_to_a_configuration_and_that_to_flags(sscl, tmp_path):
    (tmp_path / "c.toml").write_text('preset = "fpga"\nn = 64\nlist-size = 2\nsure = []\n')
    sscl("generate -o out --config c.toml --no-taper")
    stored = read_config(tmp_path / "out" / "sscl_decoder.json")
    code = make_code(stored)
    assert make_core(stored, code) == Core.preset("fpga", max_n=64, list_size=2, taper=False)
    assert not code.sure_mask.any()
    assert "invalid choice" in sscl("construct --preset tiny", 2).err
