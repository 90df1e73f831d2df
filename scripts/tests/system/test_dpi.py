"""The DPI bench, built and run by the folder's own script."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from sscl_tools import api

pytestmark = pytest.mark.extended


def run_bench(folder, name):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["sh", folder / "dpi" / f"{name}_dpi.sh", "+count=100"]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_bench_passes_and_fails_on_a_planted_fault(generated, tmp_path):
    folder, order, name = shutil.copytree(generated.folder, tmp_path / "core"), *generated[1:]
    status, output = run_bench(folder, name)
    assert status == 0 and "PASS: 100 " in output and " and 0 " not in output, output

    if order.top == "decoder":
        # The Verilog's LLRs saturate sooner than the model's.
        narrow = replace(order.core, internal_bits=order.core.llr_bits)
        api.generate(tmp_path / "narrow", order.code, narrow, prefix=order.prefix)
        for path in (*tmp_path.glob("narrow/*.v"), *tmp_path.glob("narrow/dpi/*.f")):
            shutil.copy(path, folder / path.relative_to(tmp_path / "narrow"))
    elif order.core.encodes:
        path = folder / "c" / f"{order.prefix}_code.c"
        path.write_text(path.read_text().replace("crc_offset ^ crc_mask", "crc_offset"))
    else:
        path = folder / "c" / f"{order.prefix}_nr.c"
        path.write_text(path.read_text().replace("16 * k <= 7 * e", "16 * k <= 6 * e"))
    status, output = run_bench(folder, name)
    assert status != 0 and "FAIL: " in output and "PASS" not in output, output
