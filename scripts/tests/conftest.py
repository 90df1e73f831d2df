"""Runs `sscl` as a user does, in an empty folder."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from sscl_tb.sim.structure import appended
from sscl_tools.cli import main


class Output(NamedTuple):
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def sscl(capsys, tmp_path, monkeypatch):
    """Runs a command line, requires its exit status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            ended = main(shlex.split(line, comments=True))
        except SystemExit as stop:
            ended = stop.code
        output = Output(*capsys.readouterr())
        assert ended == status, output.err
        return output

    return run


# Each call goes to a file as its words, between ASCII's unit and record separators.
RECORDER = r"""
set argv [lassign $argv script log]
set argc [llength $argv]
set log [open $log w]
proc record args { puts -nonewline $::log "[join $args \x1f]\x1e"; flush $::log }
proc unknown args { record {*}$args }
"""


class TclRun(NamedTuple):
    status: int
    output: str
    calls: list[list[str]]

    def named(self, command):
        """The arguments of each call of `command`."""
        return [call[1:] for call in self.calls if call[0] == command]


@pytest.fixture
def run_tcl(tmp_path_factory):
    """Sources a script in tclsh, and records every command that Tcl and the `prelude` lack.

    A procedure of the prelude is recorded if it calls `record`.
    """
    if not shutil.which("tclsh"):
        pytest.skip("needs tclsh")

    def run(script, prelude="", *arguments):
        folder = tmp_path_factory.mktemp("tcl")
        (folder / "main.tcl").write_text(f"{RECORDER}\n{prelude}\nsource $script\n")
        command = "tclsh", folder / "main.tcl", script.resolve(), folder / "calls", *arguments
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)
        calls = [call.split("\x1f") for call in (folder / "calls").read_text().split("\x1e")[:-1]]
        return TclRun(done.returncode, done.stdout + done.stderr, calls)

    return run


@pytest.fixture(scope="session")
def with_rare_faults():
    """Plants those of bringup/rare_faults.vh in the decoder among a kit's files."""
    faults = (Path(__file__).parent / "bringup" / "rare_faults.vh").read_text()

    def planted(files):
        header, body = files["sscl_decoder.v"].split(");\n", 1)
        assert body.count("(m_axis_tdata)") == 1
        body = appended(body.replace("(m_axis_tdata)", "(sound_tdata)"), [faults])
        return files | {"sscl_decoder.v": f"{header});\nwire [31:0] sound_tdata;\n{body}"}

    return planted
