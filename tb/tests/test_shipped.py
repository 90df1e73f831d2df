"""Which files of a folder make up its core."""

import pytest

from sscl_model import InputError
from sscl_tb.sim.shipped import read_folder

TOP = "module a_top; a_ram u (); endmodule // a_spare\n"
RAM = "module a_ram; endmodule\n"


def folder(path, **files):
    for name, text in {"a_top.v": TOP, "a_ram.v": RAM, "a_top.f": "a_ram.v\na_top.v\n"}.items():
        (path / name).write_text(text)
    for name, text in files.items():
        (path / name).parent.mkdir(exist_ok=True)
        (path / name).write_text(text) if text else (path / name).unlink()
    files, unused = read_folder(path, "a_top")
    return files, [file.name for file in unused]


def test_a_macro_is_found_without_being_listed_and_a_spare_file_is_named(tmp_path):
    edits = {
        "a_ram.v": "module a_ram; macro m (); endmodule",
        "my macro.v": "module macro; endmodule",
        "spare.v": "module a_spare; endmodule",
    }
    files, unused = folder(tmp_path, **edits)
    assert (list(files), unused) == (["a_ram.v", "a_top.v", "my_macro.v"], ["spare.v"])


def test_the_list_chooses_between_two_files_of_one_module(tmp_path):
    edits = {"a_top.f": "// mine\nlib/a_ram.sv\na_top.v", "lib/a_ram.sv": RAM + "// new"}
    files, unused = folder(tmp_path, **edits)
    assert (list(files), unused) == (["a_ram.sv", "a_top.v"], ["a_ram.v"])


def test_a_deleted_file_gives_way_to_its_replacement(tmp_path):
    assert list(folder(tmp_path, **{"a_ram.v": "", "new.v": RAM})[0]) == ["a_top.v", "new.v"]


def test_the_list_may_name_a_folder_by_a_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("MACROS", str(tmp_path / "my lib"))
    files, unused = folder(tmp_path, **{"a_top.f": "${MACROS}/m.v a_top.v", "my lib/m.v": RAM})
    assert (list(files), unused) == (["m.v", "a_top.v"], ["a_ram.v"])


def test_defines_includes_and_data_come_along(tmp_path):
    edits = {
        "a_top.f": "+define+FAST=1 +incdir+inc\n-y lib\na_top.v",
        "a_ram.v": "",
        "lib/ram.v": '`include "sizes.vh"\nmodule a_ram;'
        'initial $readmemh("lib/r.hex", m); endmodule',
        "inc/sizes.vh": "`define DEPTH 4",
        "lib/r.hex": "ff",
    }
    files, _ = folder(tmp_path, **edits)
    assert files["defines.v"] == "`define FAST 1\n"
    assert files["ram.v"].startswith("`define DEPTH 4\n") and '"lib_r.hex"' in files["ram.v"]
    assert files["lib_r.hex"] == "ff"


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"a_top.v": ""}, "has the module a_top"),
        ({"a_top.f": "-F other.f"}, "has -F"),
        ({"a_top.f": "syn/netlist.v syn/cells.v"}, "lists .*netlist.v, which is not a file"),
        ({"a_top.f": "a_netlist.v"}, "lists .*a_netlist.v"),
        ({"a_top.f": "$NO_SUCH_PLACE/a_ram.v a_top.v"}, "lists .*NO_SUCH_PLACE"),
        ({"a_top.f": "macro.v a_top.v"}, "lists .*macro.v"),
        ({"a_ram.v": '`include "a_ram.v"'}, "includes itself"),
    ],
)
def test_a_folder_that_cannot_be_read_is_refused(tmp_path, edits, cause):
    with pytest.raises(InputError, match=cause):
        folder(tmp_path, **edits)
