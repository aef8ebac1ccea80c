"""What the throwaway clusters share. They listen on loopback, and are stopped by process id."""

import os
import socket
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

# Servers are installed here on first use. Git ignores the folder.
INSTALLED = Path(os.environ.get("SUMCOLOR_SERVERS") or Path(__file__).parents[2] / ".servers")


@contextmanager
def scratch_folder():
    """Unlike pytest's folders, it is open to a server that runs as another user."""
    with tempfile.TemporaryDirectory(prefix="sumcolor-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in sockets]


def wait_until(condition, what, seconds=120, pause=0.1):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(pause)
    return value
