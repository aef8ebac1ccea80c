"""How we prove who we are to the brokers, and how they prove themselves to us."""

from __future__ import annotations

import re
import ssl
from dataclasses import dataclass, field

from ...._hazards import Hazard, Kind
from .properties import Properties
from .tls import context_of

_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
# These only tune mechanisms that are not in use.
_OF_OTHER_MECHANISMS = (
    "sasl.kerberos.",
    "sasl.oauthbearer.",
    "sasl.login.refresh.",
    "sasl.login.retry.",
    "sasl.login.connect.",
    "sasl.login.read.",
)
_VALUE = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^\s;"']+"""
_OPTION = re.compile(rf"\s*(\w+)\s*=\s*({_VALUE})")
_JAAS = re.compile(
    rf"[\w.]+\.(?:Plain|Scram)LoginModule\s+(?i:required|requisite|sufficient|optional)"
    rf"((?>\s*\w+\s*=\s*(?:{_VALUE}))*)\s*;?"
)
_THIS_MACHINE = re.compile(r"localhost|::1|127(\.\d+){3}")
_SECONDS = 30.0


@dataclass(frozen=True)
class Login:
    protocol: str = "PLAINTEXT"
    tls: ssl.SSLContext | None = None
    mechanism: str | None = None
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    client_id: str = "sumcolor"
    seconds: float = _SECONDS
    """How long a broker may take to answer."""

    def hazards(self, host: str) -> list[Hazard]:
        if self.mechanism != "PLAIN" or self.tls or _THIS_MACHINE.fullmatch(host):
            return []
        danger = f"the password would cross the network to {host} in the clear"
        return [Hazard(Kind.CLEAR_PASSWORD, f"{danger}; use SASL_SSL or SCRAM")]

    def scrubbed(self, text: str) -> str:
        return text.replace(self.password, "***") if self.password else text


def login_of(settings: Properties) -> Login:
    """Like Kafka's tools, it passes over what is for producers, consumers and other protocols."""
    protocol = settings.one_of("security.protocol", _PROTOCOLS, "PLAINTEXT")
    settings.refuse_unread("security.", "config.providers", "bootstrap.controllers")
    tls = mechanism = username = password = None
    if protocol.endswith("SSL"):
        tls = context_of(settings)
        settings.refuse_unread("ssl.")
    if protocol.startswith("SASL"):
        mechanism = settings.one_of("sasl.mechanism", _MECHANISMS, "GSSAPI")
        username, password = _credentials(settings)
        settings.refuse_unread("sasl.", but=_OF_OTHER_MECHANISMS)
        if mechanism != "PLAIN":
            # SCRAM asks for this (RFC 5802, 5.1), and the library leaves it out.
            username = username.replace("=", "=3D").replace(",", "=2C")
    client_id = settings.get("client.id") or Login.client_id
    return Login(protocol, tls, mechanism, username, password, client_id, _seconds(settings))


def _credentials(settings: Properties) -> tuple[str, str]:
    name, form = "sasl.jaas.config", '...LoginModule required username="..." password="...";'
    if not (entry := _JAAS.fullmatch(settings.get(name) or "")):
        raise settings.error(name, f"must be one line for PLAIN or SCRAM, as in {form}")
    options = {key: _unquoted(value) for key, value in _OPTION.findall(entry[1])}
    if options.get("tokenauth", "false").lower() != "false":
        raise settings.error(name, "has tokenauth, which cannot be honoured; log in as a user")
    if not options.get("username") or not options.get("password"):
        raise settings.error(name, f"lacks the username or the password, as in {form}")
    return options["username"], options["password"]


def _unquoted(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if value[0] in "\"'" else value


def _seconds(settings: Properties) -> float:
    if (text := settings.get(name := "request.timeout.ms")) is None:
        return _SECONDS
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise settings.error(name, "must be a number of milliseconds, such as 30000")
    return int(text) / 1000
