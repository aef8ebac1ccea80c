"""Reading the file with the login. tests/clusters tries it on brokers."""

import ssl

import pytest
import trustme

from sumcolor import InputError
from sumcolor._files.source import Source
from sumcolor._systems.kafka.live.connections import Address, addresses_in
from sumcolor._systems.kafka.live.login import login_of
from sumcolor._systems.kafka.live.properties import Properties

MODULE = "org.apache.kafka.common.security.plain.PlainLoginModule"
PLAIN = f"""\
# Shared with the producers
acks=all
security.protocol = SASL_PLAINTEXT
sasl.mechanism: PLAIN
sasl.kerberos.service.name=kafka
ssl.truststore.location=/not/used/without/tls
sasl.jaas.config={MODULE} required \\
    username="al" \\
    password="s3cret; =#";
"""
TLS = "security.protocol=SSL\n"


def login(text, encoding="utf-8"):
    return login_of(Properties(Source("client.properties", "", text.encode(encoding))))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_is_read_however_it_was_saved(encoding, line_end):
    found = login(PLAIN.partition("acks=all\n")[2].replace("\n", line_end), encoding)
    assert (found.mechanism, found.username, found.password) == ("PLAIN", "al", "s3cret; =#")
    assert "s3cret" not in repr(found)


@pytest.mark.parametrize(
    ("written", "meant"),
    [("'s3\"cret'", 's3"cret'), ("s3cret", "s3cret"), (r'"s3\\"c\\\\ret"', 's3"c\\ret')],
)
def test_a_password_is_unquoted_as_java_does(written, meant):
    assert login(PLAIN.replace('"s3cret; =#"', written)).password == meant


def test_an_empty_file_means_no_login_as_it_does_to_kafka():
    assert login("") == login_of(Properties())


def test_a_name_is_escaped_for_scram():
    text = PLAIN.replace(": PLAIN", "=SCRAM-SHA-512").replace('"al"', '"CN=al,O=x"')
    assert login(text).username == "CN=3Dal=2CO=3Dx"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a=C:\\users\\s3cret", "without four hex digits"),
        ("security.protcol=SSL", "security.protcol cannot be honoured"),
        ("security.protocol=TLS", "security.protocol is TLS, which cannot be honoured"),
        ("security.protocol=SASL_PLAINTEXT", "sasl.mechanism is not set, and its default GSSAPI"),
        (PLAIN.replace(": PLAIN", "=OAUTHBEARER"), "sasl.mechanism is OAUTHBEARER"),
        (PLAIN.replace(": PLAIN", '=PLAIN password="s3cret"'), "sasl.mechanism has a value"),
        (PLAIN.replace(" \\\n", "\n"), "sasl.jaas.config lacks the username or the password"),
        (PLAIN.replace('=#"', "=#"), "sasl.jaas.config must be one line"),
        (PLAIN.replace('"al"', '"al" tokenauth=true'), "sasl.jaas.config has tokenauth"),
        (PLAIN + "sasl.login.class=Mine", "sasl.login.class cannot be honoured"),
        (PLAIN + "config.providers=file", "config.providers cannot be honoured"),
        (PLAIN + "request.timeout.ms=soon", "request.timeout.ms must be a number"),
        (TLS + "ssl.cipher.suites=TLS_AES_128_GCM_SHA256", "ssl.cipher.suites cannot be honoured"),
        (TLS + "ssl.enabled.protocols=TLSv1.1", "allows neither TLSv1.2 nor TLSv1.3"),
        (TLS + "ssl.keystore.type=PKCS11", "ssl.keystore.type is PKCS11"),
        (TLS + "ssl.truststore.location=none", "ssl.truststore.location is of no use: cannot read"),
        (TLS + "ssl.truststore.location=old.jks", "format JKS, which cannot be read; run keytool"),
        (TLS + "ssl.keystore.location=ca.pem\nssl.keystore.password=s3cret", "read as PKCS12"),
        (TLS + "ssl.keystore.location=ca.pem\nssl.keystore.type=PEM", "has no private key"),
        (TLS + "ssl.keystore.location=mixed.pem\nssl.keystore.type=PEM", "cannot be used"),
        (TLS + "ssl.keystore.key=s3cret", "ssl.keystore.key has no certificate"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_named(text, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.jks").write_bytes(b"\xfe\xed\xfe\xed\0\0\0\2")
    authority = trustme.CA().cert_pem.bytes()
    (tmp_path / "ca.pem").write_bytes(authority)
    (tmp_path / "mixed.pem").write_bytes(authority + trustme.CA().private_key_pem.bytes())
    with pytest.raises(InputError, match=words) as raised:
        login(text)
    assert "s3cret" not in str(raised.value)


def test_brokers_are_verified_unless_the_file_says_otherwise():
    strict = login(TLS).tls
    assert (strict.check_hostname, strict.verify_mode) == (True, ssl.CERT_REQUIRED)
    lax = login(TLS + "ssl.endpoint.identification.algorithm=\nssl.protocol=TLSv1.2").tls
    assert (lax.check_hostname, lax.verify_mode) == (False, ssl.CERT_REQUIRED)
    assert lax.maximum_version == ssl.TLSVersion.TLSv1_2


def test_only_a_plain_password_to_another_machine_without_tls_is_a_hazard():
    (hazard,) = login(PLAIN).hazards("broker.example")
    assert hazard.kind == "clear-password"
    assert not login(PLAIN).hazards("127.0.0.1")
    assert not login(PLAIN.replace(": PLAIN", "=SCRAM-SHA-256")).hazards("broker.example")


def test_addresses_are_written_as_for_kafkas_tools():
    assert addresses_in("a:1, SSL://[::1]:2") == [Address("a", 1), Address("::1", 2)]
    for text in ("a", "a:0", "a:99999", "a:1,", "al:s3cret@a:1"):
        with pytest.raises(InputError, match="give HOST:PORT") as raised:
            addresses_in(text)
        assert "s3cret" not in str(raised.value)
