"""A TLS context from Java's key stores and trust stores."""

from __future__ import annotations

import re
import secrets
import ssl
import tempfile
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from ...._errors import InputError
from ...._files.source import load
from .properties import Properties

_VERSIONS = {"TLSv1.2": ssl.TLSVersion.TLSv1_2, "TLSv1.3": ssl.TLSVersion.TLSv1_3}
_BLOCK = re.compile(r"-----BEGIN ([A-Z ]+)-----([A-Za-z0-9+/=\s]*)-----END \1-----")
_JKS = b"\xfe\xed\xfe\xed"
_Store = tuple[PrivateKeyTypes | None, list[x509.Certificate]]


def context_of(settings: Properties) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # Java trusts every certificate in the store, and not only the roots.
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    if settings.get(name := "ssl.endpoint.identification.algorithm") == "":
        context.check_hostname = False
    settings.one_of(name, ["https"], "https")
    settings.one_of("ssl.keymanager.algorithm", ["SunX509", "PKIX"], "SunX509")
    settings.one_of("ssl.trustmanager.algorithm", ["SunX509", "PKIX"], "PKIX")
    context.minimum_version, context.maximum_version = _versions(settings)
    if trusted := _store(settings, "ssl.truststore", "certificates")[1]:
        context.load_verify_locations(cadata=_pem(trusted).decode())
    else:
        context.load_default_certs()
    key, chain = _store(settings, "ssl.keystore", "certificate.chain", "key")
    if chain:
        _show(context, settings, key, chain)
    return context


def _versions(settings: Properties) -> tuple[ssl.TLSVersion, ssl.TLSVersion]:
    newest = settings.one_of("ssl.protocol", [*_VERSIONS, "TLS"], "TLS")
    enabled = settings.get("ssl.enabled.protocols") or ",".join(_VERSIONS)
    names = {name.strip() for name in enabled.split(",")} & _VERSIONS.keys()
    versions = [_VERSIONS[name] for name in names if newest in ("TLS", "TLSv1.3", name)]
    if not versions:
        raise settings.error("ssl.enabled.protocols", "allows neither TLSv1.2 nor TLSv1.3")
    return min(versions), max(versions)


def _store(settings: Properties, store: str, *inline: str) -> _Store:
    """Its key and certificates. Java takes a file of PKCS12 under the type JKS too."""
    kind = settings.one_of(f"{store}.type", ["PEM", "PKCS12", "JKS"], "JKS")
    password, key_password = settings.get(f"{store}.password"), settings.get("ssl.key.password")
    texts = {name: text for each in inline if (text := settings.get(name := f"{store}.{each}"))}
    if not (path := settings.get(name := f"{store}.location")):
        if not texts:
            return None, []
        name, data = next(iter(texts)), " ".join(texts.values()).encode()
    elif texts:
        raise settings.error(name, f"is set beside {next(iter(texts))}; keep one of them")
    else:
        try:
            data = load(path).data
        except InputError as error:
            raise settings.error(name, f"is of no use: {error}") from None
    if data.startswith(_JKS):
        remedy = "keytool -importkeystore -srckeystore OLD -destkeystore NEW -deststoretype PKCS12"
        raise settings.error(name, f"is in the format JKS, which cannot be read; run {remedy}")
    if texts or kind == "PEM":
        with _explained(settings, name, "PEM", "ssl.key.password"):
            key, certificates = _of_pem(data, key_password)
    else:
        with _explained(settings, name, "PKCS12", f"{store}.password"):
            key, own, others = pkcs12.load_key_and_certificates(data, _bytes(password))
        certificates = others if own is None else [own, *others]
    if not certificates:
        raise settings.error(name, "has no certificate; give a store that has one")
    return key, certificates


def _of_pem(data: bytes, password: str | None) -> _Store:
    """In a file of properties, a block has lost its line breaks."""
    key, certificates = None, []
    for label, body in _BLOCK.findall(data.decode("latin-1")):
        lines = textwrap.wrap("".join(body.split()), 64)
        block = "\n".join([f"-----BEGIN {label}-----", *lines, f"-----END {label}-----"]).encode()
        if label == "CERTIFICATE":
            certificates.append(x509.load_pem_x509_certificate(block))
        elif label.endswith("PRIVATE KEY"):
            lock = _bytes(password) if label.startswith("ENCRYPTED") else None
            key = serialization.load_pem_private_key(block, lock)
    return key, certificates


@contextmanager
def _explained(settings: Properties, name: str, form: str, password: str) -> Iterator[None]:
    try:
        # The library remarks on encodings that Java's keytool writes.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ValueError, TypeError, UnsupportedAlgorithm):
        remedy = f"check {password}, and the store's type"
        raise settings.error(name, f"cannot be read as {form}; {remedy}") from None


def _show(
    context: ssl.SSLContext,
    settings: Properties,
    key: PrivateKeyTypes | None,
    chain: list[x509.Certificate],
) -> None:
    """Python takes a key only from a file, so that is locked with a word that is never stored."""
    if key is None:
        raise settings.error("ssl.keystore", "has no private key; give a store that has one")
    word = secrets.token_hex().encode()
    lock = serialization.BestAvailableEncryption(word)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "client.pem")
        locked = key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
        file.write_bytes(locked + _pem(chain))
        try:
            context.load_cert_chain(file, password=word)
        except ssl.SSLError as error:
            complaint = f"has a key and a certificate that cannot be used: {error.reason}"
            raise settings.error("ssl.keystore", complaint) from None


def _pem(certificates: list[x509.Certificate]) -> bytes:
    return b"".join(each.public_bytes(Encoding.PEM) for each in certificates)


def _bytes(password: str | None) -> bytes | None:
    return password.encode() if password else None
