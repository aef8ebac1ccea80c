"""Peak memory, measured in a process of its own."""

import subprocess
import sys
from pathlib import Path

PROGRAM = """
import generators, sumcolor
from memory import status_bytes
{setup}
before = status_bytes("VmRSS")
open("/proc/self/clear_refs", "w").write("5")  # forgets the peak of the set-up
{work}
print(status_bytes("VmHWM"), status_bytes("VmHWM") - before)
"""


def status_bytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def peak_bytes(setup, work):
    """Runs two pieces of code. Returns the process's peak during `work`, and what `work` added."""
    if sys.platform != "linux":
        return float("nan"), float("nan")
    command = [sys.executable, "-c", PROGRAM.format(setup=setup, work=work)]
    done = subprocess.run(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=True)
    peak, added = map(int, done.stdout.split())
    return peak, added
