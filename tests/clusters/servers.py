"""What the throwaway clusters share. They listen on loopback, and are stopped by process id."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

# Servers are installed here on first use. Git ignores the folder.
INSTALLED = Path(os.environ.get("SUMCOLOR_SERVERS") or Path(__file__).parents[2] / ".servers")
_SYSTEM_AUTHORITIES = Path("/etc/ssl/certs/java/cacerts")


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
    subprocess.run(words, cwd=folder, env=environment, check=True)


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
