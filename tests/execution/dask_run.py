"""A program for the tests. Job 5 always fails, and job 12 kills its worker the first time."""

import fcntl
import os
import signal
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from distributed import Client, LocalCluster

FOLDER = Path.cwd()
MOVES = [(f"old-{job % 3}", f"new-{job % 4}") for job in range(24)]


def move(job):
    with (FOLDER / "attempts").open("a") as attempts:
        attempts.write(f"{job} {os.getpid()}\n")
    with ExitStack() as locks:
        for node in MOVES[job]:
            try:
                file = locks.enter_context((FOLDER / node).open("a"))
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                (FOLDER / "crowded").touch()
        time.sleep(0.03)
        if job == 12 and not (FOLDER / "killed").exists():
            (FOLDER / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
    if job == 5:
        raise KeyError(job)


if __name__ == "__main__":
    import sumcolor

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        local_directory=FOLDER,
        dashboard_address=None,
        # The scheduler serves HTTP even without a dashboard, so it gets a free port on loopback.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        ours = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [socket for process in ours for socket in process.net_connections()]
        assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
        jobs = sumcolor.Jobs(MOVES, [0.03] * len(MOVES))
        executor = client.get_executor(pure=False)
        run = sumcolor.run(jobs, move, executor=executor, journal="journal", retries=1)
    print(run, *map(repr, run.failed.values()), sep="\n")
