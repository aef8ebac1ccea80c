"""What the throwaway clusters share. They listen on loopback, and are stopped by process id."""

import fcntl
import itertools
import os
import random
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

# Servers are installed here on first use. Git ignores the folder.
INSTALLED = Path(os.environ.get("SUMCOLOR_SERVERS") or Path(__file__).parents[2] / ".servers")
_SYSTEM_AUTHORITIES = Path("/etc/ssl/certs/java/cacerts")
# Below the ports that Linux gives to outgoing connections, one of which could take a port before
# its server has started. Each worker of pytest-xdist has a range of its own.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_PORTS = itertools.count(12_000 + 5000 * _WORKER + random.randrange(4000))


@contextmanager
def _installing():
    """Two workers may need the same program at once."""
    INSTALLED.mkdir(parents=True, exist_ok=True)
    with (INSTALLED / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@_installing()
def from_conda_forge(name, *packages):
    """The prefix of an environment that has the packages."""
    prefix = INSTALLED / name
    if not (prefix / "installed").exists():
        conda = next(filter(shutil.which, ["micromamba", "mamba", "conda"]), None)
        assert conda, f"installing {name} needs micromamba, mamba or conda"
        shutil.rmtree(prefix, ignore_errors=True)
        channel = ["--override-channels", "-c", "conda-forge"]
        subprocess.run([conda, "create", "-qy", "-p", prefix, *channel, *packages], check=True)
        (prefix / "installed").touch()
    return prefix


def java_home():
    return from_conda_forge("java", "openjdk=21", "maven") / "lib/jvm"


def maven(folder, *goal):
    """Has Maven fetch something into the folder."""
    environment = os.environ | {"JAVA_HOME": str(java_home())}
    if _SYSTEM_AUTHORITIES.exists():
        # This Java brings its own list, which lacks those that the machine's owner has added.
        environment["MAVEN_OPTS"] = f"-Djavax.net.ssl.trustStore={_SYSTEM_AUTHORITIES}"
    words = [java_home().parents[1] / "bin/mvn", "-q", "-B", "-U", *goal, "-DoutputDirectory=."]
    with _installing():
        subprocess.run(words, cwd=folder, env=environment, check=True)


@contextmanager
def scratch_folder():
    """Unlike pytest's folders, it is open to a server that runs as another user."""
    with tempfile.TemporaryDirectory(prefix="sumcolor-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


def free_ports(count):
    ports = []
    while len(ports) < count:
        with socket.socket() as trial, suppress(OSError):
            trial.bind(("127.0.0.1", port := next(_PORTS)))
            ports.append(port)
    return ports


def wait_until(condition, what, seconds=120, pause=0.1):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(pause)
    return value
