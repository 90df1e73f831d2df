"""CPU time and peak memory of `sscl decode` on files of 10,000 and 100,000 default frames."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SSCL = [sys.executable, "-m", "sscl_tools"]
PAYLOAD = "0110" * 120 + "\n"


def measure(command: list[str]) -> tuple[float, float]:
    """CPU seconds and peak MiB. Linux counts a parent's memory too, so this script stays small."""
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suffixes", nargs="*", default=["npy", "csv"], help="default: npy csv")
    args = parser.parse_args()
    print("| Format | Frames | File, MiB | CPU, s | Peak memory, MiB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in args.suffixes:
            path = Path(folder, f"llrs.{suffix}")
            for frames in (1, 10_000, 100_000):
                with Path(folder, "payloads.txt").open("w") as payloads:
                    payloads.writelines(PAYLOAD for _ in range(frames))
                measure([*SSCL, "encode", payloads.name, "--ebn0", "2", "-o", str(path)])
                decode = [*SSCL, "decode", str(path)]
                if frames == 1:
                    # The first run after installing compiles the decoder.
                    measure(decode)
                seconds, memory = measure(decode)
                size = path.stat().st_size / 2**20
                print(f"| .{suffix} | {frames:,} | {size:.0f} | {seconds:.1f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
