"""A throwaway OpenSearch cluster on loopback, from conda-forge's build."""

import json
import os
import pwd
import shutil
import subprocess
import urllib.error
import urllib.request
from contextlib import suppress

import psutil

from clusters.servers import free_ports, from_conda_forge, wait_until

_JAVA_OPTIONS = (
    "-Xms320m -Xmx320m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true"
)
_OWN_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"]
# Mounting takes the root of a namespace, which the server then refuses to run as.
_ON_OWN_DISK = (
    'mkdir -p data && mount -t tmpfs -o "size=$1m" disk data && '
    'exec unshare --user --map-user=1 --map-group=1 "$2"'
)
_WITHOUT_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(url, method, path, body=None):
    """The tests' own client. A body of bytes is sent as it is."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    request = urllib.request.Request(
        url + path, data, {"Content-Type": "application/json"}, method=method
    )
    try:
        with _WITHOUT_PROXY.open(request, timeout=180) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        with error:
            raise OSError(f"{method} {path}: {error.code} {error.read()[:500]}") from None


def can_mount():
    words = [*_OWN_MOUNTS, "true"]
    return bool(shutil.which("unshare")) and not subprocess.run(words, check=False).returncode


class Server:
    """The nodes are n0, n1 and so on, in the `zones` by turns. Only n0 can be manager.

    `more` gives further settings for a node's number. With `disk_mib`, each has a disk of its own.
    """

    program, manager = "opensearch", "cluster_manager"

    def __init__(self, folder, nodes=6, zones="ab", more=lambda _: {}, disk_mib=None):
        self.folder, self._processes = folder, {}
        self._wrapper = [*_OWN_MOUNTS, "sh", "-c", _ON_OWN_DISK, "sh", str(disk_mib)] * bool(
            disk_mib
        )
        self.nodes = [f"n{number}" for number in range(nodes)]
        ports = free_ports(2 * nodes)
        self.ports, self.url = ports[:nodes], f"http://127.0.0.1:{ports[0]}"
        self._config = self._copy_program(folder / "home")
        for number, node in enumerate(self.nodes):
            settings = {
                "cluster.name": "throwaway",
                "node.name": node,
                "node.roles": ["data"] if number else ["data", self.manager],
                "node.attr.zone": zones[number % len(zones)],
                "path.data": str(folder / node / "data"),
                "path.logs": str(folder / node / "logs"),
                "path.repo": [str(folder / "snapshots")],
                "network.host": "127.0.0.1",
                "http.port": ports[number],
                "transport.port": ports[nodes + number],
                "discovery.seed_hosts": [f"127.0.0.1:{ports[nodes]}"],
                f"cluster.initial_{self.manager}_nodes": ["n0"],
                "cluster.routing.allocation.disk.threshold_enabled": False,
            }
            self._configure(folder / node, settings | more(number))
        # The server refuses to run as root.
        self._account = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self._account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            subprocess.run(["chown", "-R", str(nobody.pw_uid), folder], check=True)

    def __enter__(self):
        try:
            self.start(*self.nodes)
        except BaseException:
            self.kill(*self.nodes)
            raise
        return self

    def __exit__(self, *_):
        self.kill(*self.nodes)

    def _copy_program(self, home):
        """Makes a copy that another user can reach, and returns the folder of its configuration.

        Its only module is the HTTP transport.
        """
        prefix = from_conda_forge("opensearch", "opensearch=3")
        for name in ("agent", "bin", "lib", "modules/transport-netty4"):
            shutil.copytree(prefix / "libexec/opensearch" / name, home / name)
        for name in ("plugins", "logs", "extensions"):
            (home / name).mkdir()
        shutil.copytree(prefix / "lib/jvm", home / "jvm", ignore_dangling_symlinks=True)
        return prefix / "libexec/opensearch/config"

    def _configure(self, home, settings):
        (home / "config").mkdir(parents=True)
        (home / "tmp").mkdir()
        (home / "config/jvm.options").write_text(
            (self._config / "jvm.options").read_text().replace("+UseG1GC", "-UseG1GC")
        )
        shutil.copy(self._config / "log4j2.properties", home / "config")
        lines = (f"{name}: {json.dumps(value)}\n" for name, value in settings.items())
        (home / f"config/{self.program}.yml").write_text("".join(lines))

    def start(self, *nodes):
        """Starts those of the nodes that are not running, and waits until they have joined."""
        for node in nodes:
            if node not in self._processes:
                self._processes[node] = self._launch(node)
        wait_until(self._has_formed, "the nodes to join", seconds=600, pause=0.5)

    def _launch(self, node):
        home = self.folder / node
        variables = {
            "JAVA_HOME": self.folder / "home/jvm",
            "PATH_CONF": home / "config",
            "TMPDIR": home / "tmp",
            "JAVA_OPTS": _JAVA_OPTIONS,
        }
        prefix = "OPENSEARCH" if self.program == "opensearch" else "ES"
        with (self.folder / f"{node}.out").open("ab") as out:
            return subprocess.Popen(
                [*self._wrapper, self.folder / "home/bin" / self.program],
                cwd=home,
                env={"PATH": os.defpath} | {f"{prefix}_{k}": v for k, v in variables.items()},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                **self._account,
            )

    def _has_formed(self):
        for node, process in self._processes.items():
            assert process.poll() is None, (self.folder / f"{node}.out").read_text()[-3000:]
        with suppress(OSError):
            health = call(self.url, "GET", f"/_cluster/health?{self.manager}_timeout=1s")
            return health["number_of_nodes"] == len(self._processes)
        return False

    def kill(self, *nodes):
        """Elasticsearch's launcher has the server for its child."""
        for process in [self._processes.pop(node) for node in nodes if node in self._processes]:
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()
            process.wait()
