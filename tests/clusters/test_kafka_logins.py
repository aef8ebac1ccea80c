"""Logging in to real brokers with the file that Kafka's own tools take."""

import subprocess
from pathlib import Path

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12
from kafka.admin import (
    ACL,
    ACLFilter,
    ACLOperation,
    ACLPermissionType,
    ResourcePattern,
    ResourcePatternFilter,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)
from kafka.admin import ACLResourcePatternType as Pattern

from clusters.commands import output_of
from clusters.kafka_server import PASSWORDS, pkcs8
from clusters.servers import java_home, wait_until
from sumcolor import InputError
from sumcolor.migrate import Kafka

STORE_WORD, SCRAM_WORD = "store-s3cret", "scram-s3cret"


def jaas(module, user, word):
    name = f"org.apache.kafka.common.security.{module.lower()}.{module}LoginModule"
    return f'{name} required \\\n    username="{user}" \\\n    password="{word}";'


def plain(user, word):
    return {"sasl.mechanism": "PLAIN", "sasl.jaas.config": jaas("Plain", user, word)}


def trusting(kafka):
    return {"ssl.truststore.type": "PEM", "ssl.truststore.location": kafka.server.folder / "ca.pem"}


def written(protocol, settings):
    lines = (f"{key}={it}\n" for key, it in ({"security.protocol": protocol} | settings).items())
    Path("client.properties").write_text("".join(lines))
    return "client.properties"


def migration(kafka, protocol, settings, *, listener=None):
    address = kafka.server.address(listener or protocol)
    return Kafka(address, drain=4, command_config=written(protocol, settings))


def assert_drains(kafka, protocol, settings):
    topic = f"t{len(kafka.topics())}"
    kafka.create(topic, [[4, 1]])
    assert len(migration(kafka, protocol, settings).execute("journal").done) == 1
    wait_until(lambda: 4 not in kafka.replicas()[f"{topic}-0"], "the move")
    assert "s3cret" not in Path("journal").read_text()


def test_a_client_certificate_in_pem_works_as_a_file_and_in_the_settings(kafka):
    own = kafka.server.authority.issue_cert("client", common_name="admin")
    key, chain = pkcs8(own, STORE_WORD).decode(), own.cert_chain_pems[0].bytes().decode()
    Path("client.pem").write_text(key + chain)
    pem = {"ssl.keystore.type": "PEM", "ssl.key.password": STORE_WORD}
    assert_drains(kafka, "SSL", trusting(kafka) | pem | {"ssl.keystore.location": "client.pem"})

    texts = {"ssl.keystore.key": key, "ssl.keystore.certificate.chain": chain}
    texts["ssl.truststore.certificates"] = kafka.server.authority.cert_pem.bytes().decode()
    inline = {name: text.strip().replace("\n", " \\\n  ") for name, text in texts.items()}
    assert_drains(kafka, "SSL", pem | inline | {"ssl.truststore.type": "PEM"})


def test_stores_in_pkcs12_work_as_keytool_writes_them(kafka):
    own = kafka.server.authority.issue_cert("client", common_name="admin")
    key = serialization.load_pem_private_key(pkcs8(own), None)
    certificate = x509.load_pem_x509_certificate(own.cert_chain_pems[0].bytes())
    lock = serialization.BestAvailableEncryption(STORE_WORD.encode())
    store = pkcs12.serialize_key_and_certificates(b"client", key, certificate, None, lock)
    Path("client.p12").write_bytes(store)
    words = ["-importcert", "-noprompt", "-file", kafka.server.folder / "ca.pem"]
    words += ["-keystore", "trusted.jks", "-storepass", STORE_WORD]
    subprocess.run([java_home() / "bin/keytool", *words], check=True)
    settings = {
        "ssl.keystore.type": "PKCS12",
        "ssl.keystore.location": "client.p12",
        "ssl.keystore.password": STORE_WORD,
        "ssl.truststore.location": "trusted.jks",
        "ssl.truststore.password": STORE_WORD,
    }
    assert_drains(kafka, "SSL", settings)


def test_plain_works_over_tls_and_no_output_has_the_password(kafka):
    kafka.create("t", [[4, 1]])
    file = written("SASL_SSL", trusting(kafka) | plain("admin", PASSWORDS["admin"]))
    line = f"kafka --bootstrap-server {kafka.server.address('SASL_SSL')} --command-config {file}"
    text = output_of(f"{line} --drain 4 --execute --report report.html")
    wait_until(lambda: 4 not in kafka.replicas()["t-0"], "the move")
    for output in (text, Path("kafka.journal").read_text(), Path("report.html").read_text()):
        assert "throttled" in output
        assert "s3cret" not in output


def test_both_kinds_of_scram_work(kafka):
    for mechanism in (ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512):
        user = UserScramCredentialUpsertion("admin", mechanism, SCRAM_WORD)
        assert kafka.client.alter_user_scram_credentials([user]) == {"admin": None}
    # A later change, which the broker shows only after those.
    kafka.create("t", [[1]])
    login = {"sasl.jaas.config": jaas("Scram", "admin", SCRAM_WORD)}
    assert_drains(kafka, "SASL_PLAINTEXT", login | {"sasl.mechanism": "SCRAM-SHA-256"})
    assert_drains(kafka, "SASL_SSL", login | {"sasl.mechanism": "SCRAM-SHA-512"} | trusting(kafka))


def test_a_login_that_fails_says_why(kafka, caplog):
    caplog.set_level("DEBUG")
    trustme.CA().cert_pem.write_to_path("other.pem")
    admin, untrusting = plain("admin", PASSWORDS["admin"]), {"ssl.truststore.location": "other.pem"}
    for protocol, settings, listener, words in [
        ("SASL_PLAINTEXT", plain("admin", "wrong-s3cret"), None, "refused the login"),
        ("SASL_SSL", trusting(kafka) | admin | untrusting, None, "is not trusted"),
        ("SSL", trusting(kafka), None, "another client certificate"),
        ("PLAINTEXT", {}, "SSL", "if it wants TLS or a login, give command_config"),
        ("PLAINTEXT", {}, "SASL_PLAINTEXT", "if it wants TLS or a login, give command_config"),
        ("SSL", trusting(kafka), "PLAINTEXT", "another security.protocol than SSL"),
        ("SASL_PLAINTEXT", admin, "PLAINTEXT", "another security.protocol than SASL_PLAINTEXT"),
    ]:
        with pytest.raises(InputError, match=words) as raised:
            migration(kafka, protocol, settings, listener=listener).plan()
        assert "s3cret" not in str(raised.value) + caplog.text


def test_each_missing_right_is_named_before_anything_changes(kafka):
    kafka.create("t", [[4, 1]])
    guest = migration(kafka, "SASL_PLAINTEXT", plain("guest", PASSWORDS["guest"]))
    cluster, topic = (ResourceType.CLUSTER, "kafka-cluster"), (ResourceType.TOPIC, "t")

    def complaint():
        try:
            guest.execute("journal")
        except InputError as error:
            return str(error)
        return "none"

    try:
        for lacking, operation, resource in [
            ("Describe on the cluster", ACLOperation.DESCRIBE, cluster),
            ("Describe on the topic t", ACLOperation.DESCRIBE, topic),
            ("DescribeConfigs on the topic t", ACLOperation.DESCRIBE_CONFIGS, topic),
            ("DescribeConfigs on the cluster", ACLOperation.DESCRIBE_CONFIGS, cluster),
            ("Alter and AlterConfigs on the cluster", ACLOperation.ALTER, cluster),
            ("AlterConfigs on the cluster", ACLOperation.ALTER_CONFIGS, cluster),
            ("AlterConfigs on the topic t", ACLOperation.ALTER_CONFIGS, topic),
        ]:
            wait_until(lambda it=lacking: f"lacks the right {it};" in complaint(), lacking, 30)
            assert (kafka.replicas(), kafka.throttles()) == ({"t-0": [4, 1]}, {})
            pattern = ResourcePattern(*resource)
            grant = ACL("User:guest", "*", operation, ACLPermissionType.ALLOW, pattern)
            kafka.client.create_acls([grant])
        wait_until(lambda: complaint() == "none", "the drain")
        wait_until(lambda: 4 not in kafka.replicas()["t-0"], "the move")
    finally:
        anything = ResourcePatternFilter(ResourceType.ANY, None, Pattern.ANY)
        every = ACLFilter("User:guest", None, ACLOperation.ANY, ACLPermissionType.ANY, anything)
        kafka.client.delete_acls([every])
