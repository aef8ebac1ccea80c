"""`kills.py N`: kills `sumcolor run` N times at random moments, and prints what went wrong as JSON.

Each run is forked from this process, which saves the imports, and starts right after the last kill.
"""

import importlib
import json
import os
import random
import signal
import sys
import threading
import time
from collections import Counter
from pathlib import Path

from sumcolor._cli.app import run_command

JOBS, SLOTS, REFUSED = 40, 2, 2
NODES = ["n0", "n1", "n2", "n3"]
COPIER = [sys.executable, "-S", str(Path(__file__).with_name("copy_file.py")), str(SLOTS)]
COMMAND = ["run", "jobs.csv", f"--slots={SLOTS}", "--", *COPIER, "{source}", "{target}", "{id}"]


def sitting(seconds):
    """Returns the exit status, or `None` if it was killed after so many seconds."""
    if (pid := os.fork()) == 0:
        for stream in (1, 2):
            os.dup2(os.open("said", os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
        try:
            os._exit(run_command(COMMAND))
        finally:
            os._exit(99)
    killer = threading.Timer(seconds, os.kill, (pid, signal.SIGKILL))
    killer.start()
    # The child is not reaped yet, so its id cannot pass to another process before the timer stops.
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    killer.cancel()
    killer.join()
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    return None if status == -signal.SIGKILL else status


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def recorded_as_done():
    ends = (line for line in lines("jobs.csv.journal") if '"done"' in line and line.endswith("}"))
    return {json.loads(line).get("ended") for line in ends} - {None}


def migration(rng, kills, longest, counts):
    """Carries one list to its end, with up to so many kills. Returns how long that took."""
    moves = {f"job-{at}": rng.sample(NODES, 2) for at in range(JOBS)}
    for node in NODES:
        Path(node).mkdir()
    for id, (source, _) in moves.items():
        Path(source, id).write_bytes(rng.randbytes(500))
    rows = (f"{id},{source},{target},0.03\n" for id, (source, target) in moves.items())
    Path("jobs.csv").write_text("id,source,target,length\n" + "".join(rows))

    began, status = time.monotonic(), None
    while status != 0:
        done, attempts = recorded_as_done(), len(lines("attempts"))
        # After many kills in a row that came before any job ended, the next one comes later.
        on_failure = longest * (1 + counts["fruitless"] // 10)
        status = sitting(rng.uniform(0, on_failure) if counts["kills"] < kills else 120)
        counts["fruitless"] = 0 if recorded_as_done() > done else counts["fruitless"] + 1
        counts["kills"] += status is None
        counts["kills_in_flight"] += status is None and len(lines("attempts")) > attempts
        counts["refusals"] += status == REFUSED
        counts["repeated_when_done"] += len(done.intersection(lines("attempts")[attempts:]))
        assert status in (None, 0) or "is in use" in lines("said")[-1], lines("said")[-20:]
    for id, nodes in moves.items():
        source, target = (Path(node, id) for node in nodes)
        counts["lost"] += not target.exists() or target.read_bytes() != source.read_bytes()
    counts["beside_itself"] += sum(name in moves for name in lines("crowded"))
    counts["over_slots"] += sum(name in NODES for name in lines("crowded"))
    counts["jobs"] += JOBS
    return time.monotonic() - began


def main(kills):
    for module in ("_cli.run_commands", "_files.schemas.jobs"):
        importlib.import_module(f"sumcolor.{module}")
    rng, counts, top = random.Random(0), Counter(), Path.cwd()
    longest = None
    while counts["kills"] < kills:
        (folder := top / f"from-{counts['jobs']}").mkdir()
        os.chdir(folder)
        if longest is None:
            longest = min(migration(rng, 0, 0, counts) / 2, 1.0)
        else:
            migration(rng, kills, longest, counts)
    del counts["fruitless"]
    print(json.dumps(counts))


if __name__ == "__main__":
    main(int(sys.argv[1]))
