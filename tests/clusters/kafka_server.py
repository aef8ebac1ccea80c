"""A throwaway Kafka cluster on loopback, from Apache's own jars."""

import shutil
import signal
import subprocess

import trustme
from cryptography.hazmat.primitives import serialization

from clusters.servers import INSTALLED, free_ports, java_home, maven, wait_until

NEWEST, OLDEST = "4.3.2", "3.9.2"
# The throttle allows no long burst, and a deleted log is gone at once.
BRISK = {
    "replication.quota.window.num": 2,
    "log.segment.delete.delay.ms": 100,
    "log.initial.task.delay.ms": 100,
}
# Only admin has rights, as has whoever comes by the listener PLAINTEXT.
PASSWORDS = {"admin": "plain-s3cret", "guest": "guest-s3cret"}
LISTENERS = ("PLAINTEXT", "SSL", "SASL_SSL", "SASL_PLAINTEXT")
_CLUSTER_ID = "c3VtY29sb3ItdGVzdC0wMQ"
_TOOLS = {
    "configs": "kafka.admin.ConfigCommand",
    "leader-election": "org.apache.kafka.tools.LeaderElectionCommand",
    "log-dirs": "org.apache.kafka.tools.LogDirsCommand",
    "reassign-partitions": "org.apache.kafka.tools.reassign.ReassignPartitionsCommand",
    "topics": "org.apache.kafka.tools.TopicCommand",
}
_QUICK_START = (
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-PrintWarnings",
    "-XX:-BytecodeVerificationRemote",
    "-XX:-UsePerfData",
    "-Xms128m",
    "-Xmx384m",
    "-Djava.net.preferIPv4Stack=true",
)


def _jars(version):
    folder = INSTALLED / f"kafka/{version}"
    if not (folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        wanted = [("org.apache.kafka", name, version) for name in ("kafka_2.13", "kafka-tools")]
        entry = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>".format
        dependencies = "".join(
            f"<dependency>{entry(*each)}</dependency>"
            for each in [*wanted, ("org.slf4j", "slf4j-simple", "1.7.36")]
        )
        (folder / "pom.xml").write_text(
            f"<project><modelVersion>4.0.0</modelVersion>{entry('test', 'kafka', 1)}"
            f"<dependencies>{dependencies}</dependencies></project>"
        )
        maven(folder, "dependency:copy-dependencies")
        # Kafka 3 brings a logger of its own, which prints nothing until it is set up.
        for jar in folder.glob("slf4j-reload4j*"):
            jar.unlink()
        (folder / "installed").touch()
    return folder


def pkcs8(certificate, password=None):
    """The key of a certificate from trustme, in the PEM that Kafka reads."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    lock = serialization.NoEncryption()
    if password is not None:
        lock = serialization.BestAvailableEncryption(password.encode())
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)


class Server:
    """Brokers from 1 on. Broker 1 is also the controller, so kill any but that.

    Each has all `LISTENERS`. SSL wants a certificate from the `authority`, whose common name is the
    user. `bin` has Kafka's own tools under their usual names.
    """

    def __init__(self, folder, *, brokers=4, folders=2, version=NEWEST, racks=None, settings=None):
        self.folder, self.bin, self.ids = folder, folder / "bin", list(range(1, brokers + 1))
        self.authority, self._processes = trustme.CA(), {}
        ports = iter(free_ports(brokers * len(LISTENERS) + 1))
        self._ports = {id: {name: next(ports) for name in LISTENERS} for id in self.ids}
        self._ports[1]["CONTROLLER"] = next(ports)
        self.bootstrap = self.address("PLAINTEXT")
        self.log_dirs = {
            id: [folder / f"{id}/data{number}" for number in range(1, folders + 1)]
            for id in self.ids
        }
        self._java = [java_home() / "bin/java", *_QUICK_START, "-cp", _jars(version) / "*"]
        self.bin.mkdir(parents=True)
        self._write_tools()
        self._write_certificates()
        for id in self.ids:
            rack = {"broker.rack": racks[id]} if racks else {}
            self._configure(id, self._settings(id) | rack | (settings or {}))

    def address(self, listener, broker=1):
        return f"127.0.0.1:{self._ports[broker][listener]}"

    def __enter__(self):
        try:
            self.start(*self.ids)
        except BaseException:
            self.kill(*self.ids)
            raise
        return self

    def __exit__(self, *_):
        self.kill(*self.ids)
        shutil.rmtree(self.folder)

    def start(self, *ids):
        """Starts those that are not running, with the data that they had."""
        for id in ids:
            if id in self._processes:
                self._processes[id].send_signal(signal.SIGCONT)
                continue
            with (self.folder / f"{id}/out").open("w") as out:
                words = [*self._java, "kafka.Kafka", self.folder / f"{id}/server.properties"]
                self._processes[id] = subprocess.Popen(
                    words, stdin=subprocess.DEVNULL, stdout=out, stderr=out
                )
        for id in ids:
            wait_until(lambda id=id: self._has_started(id), f"broker {id}", seconds=400)

    def freeze(self, id):
        """The broker seems dead, and `start` brings it back much sooner than after `kill`."""
        self._processes[id].send_signal(signal.SIGSTOP)

    def kill(self, *ids):
        for id in ids:
            if process := self._processes.pop(id, None):
                process.kill()
                process.wait()

    def tool(self, name, *words):
        """What one of Kafka's own tools prints, such as "topics"."""
        line = [self.bin / f"kafka-{name}.sh", "--bootstrap-server", self.bootstrap, *words]
        return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout

    def _has_started(self, id):
        text = (self.folder / f"{id}/out").read_text()
        assert self._processes[id].poll() is None, text[-3000:]
        return "Kafka Server started" in text

    def _write_tools(self):
        java = " ".join(f"'{word}'" for word in self._java)
        quietly = "-Dorg.slf4j.simpleLogger.defaultLogLevel=error"
        for name, main in _TOOLS.items():
            script = self.bin / f"kafka-{name}.sh"
            script.write_text(f'#!/bin/sh\nexec {java} {quietly} {main} "$@"\n')
            script.chmod(0o755)

    def _write_certificates(self):
        self.authority.cert_pem.write_to_path(self.folder / "ca.pem")
        own = self.authority.issue_cert("127.0.0.1")
        (self.folder / "broker.pem").write_bytes(pkcs8(own) + own.cert_chain_pems[0].bytes())

    def _settings(self, id):
        users = " ".join(f'user_{name}="{word}"' for name, word in PASSWORDS.items())
        security = "org.apache.kafka.common.security"
        plain = f"{security}.plain.PlainLoginModule required {users};"
        scram = f"{security}.scram.ScramLoginModule required;"
        modules = {"plain": plain, "scram-sha-256": scram, "scram-sha-512": scram}
        protocols = ["CONTROLLER:PLAINTEXT", *(f"{name}:{name}" for name in LISTENERS)]
        return {
            "node.id": id,
            "process.roles": "broker,controller" if id == 1 else "broker",
            "listeners": ",".join(f"{it}://{self.address(it, id)}" for it in self._ports[id]),
            "listener.security.protocol.map": ",".join(protocols),
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{self.address('CONTROLLER')}",
            "initial.broker.registration.timeout.ms": 400_000,
            "log.dirs": ",".join(map(str, self.log_dirs[id])),
            "log.cleaner.dedupe.buffer.size": 2**21,
            "log.index.size.max.bytes": 2**20,
            "num.network.threads": 1,
            "auto.create.topics.enable": "false",
            "offsets.topic.num.partitions": 4,
            "offsets.topic.replication.factor": 2,
            "group.initial.rebalance.delay.ms": 0,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:admin",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self.folder / "broker.pem",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.folder / "ca.pem",
            "ssl.principal.mapping.rules": "RULE:.*CN=([^,]*).*/$1/,DEFAULT",
            "listener.name.ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": ",".join(modules).upper(),
            **{
                f"listener.name.{listener}.{mechanism}.sasl.jaas.config": module
                for listener in ("sasl_ssl", "sasl_plaintext")
                for mechanism, module in modules.items()
            },
        }

    def _configure(self, id, settings):
        file = self.folder / f"{id}/server.properties"
        file.parent.mkdir()
        file.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        if id == 1:
            words = ["kafka.tools.StorageTool", "format", "-t", _CLUSTER_ID, "-c", file]
            subprocess.run([*self._java, *words], check=True, capture_output=True)
            return
        # That is all that the tool would write for a broker, and it saves starting Java.
        for folder in self.log_dirs[id]:
            folder.mkdir()
            identity = f"version=1\ncluster.id={_CLUSTER_ID}\nnode.id={id}\n"
            (folder / "meta.properties").write_text(identity)
