"""A throwaway Elasticsearch cluster on loopback, from Elastic's own test distribution."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import trustme

from clusters.opensearch_server import Server
from clusters.servers import INSTALLED, java_home, maven

_VERSION = "8.17.4"
_ARTIFACT = f"org.elasticsearch.distribution.integ-test-zip:elasticsearch:{_VERSION}:zip"


def _distribution():
    archive = INSTALLED / f"elasticsearch/elasticsearch-{_VERSION}.zip"
    if not zipfile.is_zipfile(archive):
        archive.parent.mkdir(parents=True, exist_ok=True)
        maven(archive.parent, "dependency:copy", f"-Dartifact={_ARTIFACT}")
    return archive


def _add_stand_ins(home):
    plugin, classes = home / "plugins/stand-ins", home / "classes"
    javac = [home / "jvm/bin/javac", "-proc:none"]
    plugin.mkdir(parents=True)
    source = Path(__file__).with_name("StandIns.java")
    subprocess.run([*javac, "-cp", home / "lib/*", "-d", classes, source], check=True)
    shutil.move(shutil.make_archive(classes, "zip", classes), plugin / "stand-ins.jar")
    (plugin / "plugin-descriptor.properties").write_text(
        "name=stand-ins\ndescription=none\nversion=1\nclassname=StandIns\n"
        f"java.version=21\nelasticsearch.version={_VERSION}\n"
    )


class ElasticsearchServer(Server):
    """Four nodes in two zones, with security on.

    At `url` a request without credentials may do anything. `secure_url` wants credentials, and a
    client certificate from the `authority`.
    """

    program, manager = "elasticsearch", "master"

    def __init__(self, folder, nodes=4, disk_mib=None):
        self.authority = trustme.CA()
        super().__init__(folder, nodes, more=self._security, disk_mib=disk_mib)
        self.secure_url = f"https://127.0.0.1:{self.ports[1]}"

    def _security(self, number):
        if number != 1:
            return {"xpack.security.authc.anonymous.roles": "superuser"}
        tls = {
            "enabled": True,
            "key": "node.key",
            "certificate": "node.pem",
            "certificate_authorities": ["ca.pem"],
            "client_authentication": "required",
        }
        return {f"xpack.security.http.ssl.{name}": value for name, value in tls.items()}

    def _copy_program(self, home):
        with zipfile.ZipFile(_distribution()) as archive:
            archive.extractall(self.folder)
        (self.folder / f"elasticsearch-{_VERSION}").rename(home)
        (home / "bin/elasticsearch").chmod(0o755)
        shutil.copytree(java_home(), home / "jvm", ignore_dangling_symlinks=True)
        _add_stand_ins(home)
        return home / "config"

    def _configure(self, home, settings):
        super()._configure(home, settings | {"xpack.security.enabled": True})
        self.authority.cert_pem.write_to_path(home / "config/ca.pem")
        certificate = self.authority.issue_cert("127.0.0.1")
        certificate.private_key_pem.write_to_path(home / "config/node.key")
        certificate.cert_chain_pems[0].write_to_path(home / "config/node.pem")
