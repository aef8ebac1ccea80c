"""A throwaway OpenSearch cluster on loopback, from conda-forge's build."""

import json
import os
import pwd
import shutil
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

from clusters.servers import INSTALLED, free_ports, wait_until

_JAVA_OPTIONS = (
    "-Xms320m -Xmx320m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true"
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


def _installed():
    prefix = INSTALLED / "opensearch"
    if not (prefix / "libexec/opensearch/bin/opensearch").exists():
        conda = next(filter(shutil.which, ["micromamba", "mamba", "conda"]), None)
        assert conda, "installing OpenSearch needs micromamba, mamba or conda"
        channel = ["--override-channels", "-c", "conda-forge"]
        subprocess.run([conda, "create", "-qy", "-p", prefix, *channel, "opensearch=3"], check=True)
    return prefix


class Server:
    """The nodes are n0, n1 and so on, in the zones a and b by turns. Only n0 can be manager."""

    def __init__(self, folder, nodes):
        self._folder, self._processes = folder, {}
        self.nodes = [f"n{number}" for number in range(nodes)]
        ports = free_ports(2 * nodes)
        self.url = f"http://127.0.0.1:{ports[0]}"
        self._copy_program(_installed())
        for number in range(nodes):
            self._configure(number, ports[number], ports[nodes + number], ports[nodes])
        # OpenSearch refuses to run as root.
        self._account = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self._account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            subprocess.run(["chown", "-R", str(nobody.pw_uid), folder], check=True)

    def _copy_program(self, prefix):
        """The copy is one that another user can reach. Its only module is the HTTP transport."""
        self._program, home = prefix / "libexec/opensearch", self._folder / "home"
        for name in ("agent", "bin", "lib", "modules/transport-netty4"):
            shutil.copytree(self._program / name, home / name)
        for name in ("plugins", "logs", "extensions"):
            (home / name).mkdir()
        shutil.copytree(prefix / "lib/jvm", home / "jvm", ignore_dangling_symlinks=True)

    def _configure(self, number, http, transport, manager):
        home = self._folder / f"n{number}"
        (home / "config").mkdir(parents=True)
        (home / "tmp").mkdir()
        (home / "config/jvm.options").write_text(
            (self._program / "config/jvm.options").read_text().replace("+UseG1GC", "-UseG1GC")
        )
        shutil.copy(self._program / "config/log4j2.properties", home / "config")
        settings = {
            "cluster.name": "throwaway",
            "node.name": f"n{number}",
            "node.roles": ["data"] if number else ["data", "cluster_manager"],
            "node.attr.zone": "ab"[number % 2],
            "path.data": str(home / "data"),
            "path.logs": str(home / "logs"),
            "path.repo": [str(self._folder / "snapshots")],
            "network.host": "127.0.0.1",
            "http.port": http,
            "transport.port": transport,
            "discovery.seed_hosts": [f"127.0.0.1:{manager}"],
            "cluster.initial_cluster_manager_nodes": ["n0"],
            "cluster.routing.allocation.disk.threshold_enabled": False,
        }
        lines = (f"{name}: {json.dumps(value)}\n" for name, value in settings.items())
        (home / "config/opensearch.yml").write_text("".join(lines))

    def start(self, *nodes):
        """Starts those of the nodes that are not running, and waits until they have joined."""
        for node in nodes:
            if node not in self._processes:
                self._processes[node] = self._launch(node)
        wait_until(self._has_formed, "the nodes to join", seconds=600, pause=0.5)

    def _launch(self, node):
        home = self._folder / node
        environment = {
            "PATH": os.defpath,
            "OPENSEARCH_JAVA_HOME": self._folder / "home/jvm",
            "OPENSEARCH_PATH_CONF": home / "config",
            "OPENSEARCH_TMPDIR": home / "tmp",
            "OPENSEARCH_JAVA_OPTS": _JAVA_OPTIONS,
        }
        with (self._folder / f"{node}.out").open("ab") as out:
            return subprocess.Popen(
                [self._folder / "home/bin/opensearch"],
                cwd=home,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                **self._account,
            )

    def _has_formed(self):
        for node, process in self._processes.items():
            assert process.poll() is None, (self._folder / f"{node}.out").read_text()[-3000:]
        with suppress(OSError):
            health = call(self.url, "GET", "/_cluster/health?cluster_manager_timeout=1s")
            return health["number_of_nodes"] == len(self._processes)
        return False

    def kill(self, *nodes):
        for process in [self._processes.pop(node) for node in nodes if node in self._processes]:
            process.kill()
            process.wait()


@contextmanager
def running(folder, nodes=6):
    server = Server(folder, nodes)
    try:
        server.start(*server.nodes)
        yield server
    finally:
        server.kill(*server.nodes)
