"""Connections to the brokers. No error from here holds a credential.

They are kafka-python's, but not its admin client. That hides why a login failed, drops the errors
of single resources, and cannot be told which broker to ask.
"""

from __future__ import annotations

import logging
import re
import socket
import ssl
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from kafka import errors
from kafka.net import (
    KafkaConnection,
    KafkaSSLTransport,
    KafkaTCPTransport,
    NetworkSelector,
)

from ...._errors import InputError
from ...._hazards import Kind, refuse
from ...._messages import first_line, option, quoted
from ...outages import Unavailable
from .login import Login

_ADDRESS = re.compile(r"(?:\w+://)?(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})")
_LARGEST_ANSWER = 2**28
_SECONDS_TO_CONNECT = 10.0
_TURNED_AWAY = errors.SaslAuthenticationFailedError, errors.UnsupportedSaslMechanismError
_NOT_THERE = ConnectionRefusedError, socket.gaierror
_LOOP = "sumcolor"


def _is_discreet(record: logging.LogRecord) -> bool:
    """At the level DEBUG the library logs every request, and so the password of a login."""
    return record.levelno > logging.DEBUG or record.threadName != f"kafka-io-{_LOOP}"


for _name in ("kafka.net.connection", "kafka.protocol.parser"):
    logging.getLogger(_name).addFilter(_is_discreet)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def addresses_in(text: str) -> list[Address]:
    found = []
    for each in text.split(","):
        if not (parts := _ADDRESS.fullmatch(each.strip())) or not 0 < int(parts[3]) < 2**16:
            given = "holds credentials" if "@" in text else f"is {quoted(text)}"
            raise InputError(f"{option('bootstrap_server')} {given}; give HOST:PORT")
        found.append(Address(parts[1] or parts[2], int(parts[3])))
    return found


class Connections:
    """The library's loop has its own thread, so that Ctrl-C leaves it in order."""

    def __init__(self, login: Login, allowed: frozenset[Kind]) -> None:
        self._login, self._allowed = login, allowed
        self._open: dict[Address, Any] = {}
        self._has_answered = False
        self._net = NetworkSelector(client_id=_LOOP)
        self._net.start()

    def close(self) -> None:
        def close_all() -> None:
            for connection in self._open.values():
                connection.close()

        self._net.run(close_all)
        self._net.close()

    def ask(self, requests: Mapping[Address, Callable[[], Any]]) -> dict[Address, Any]:
        """Asks all at once. Each has its answer, or else an `Unavailable`.

        A request is made anew for each broker, since sending it fixes its version.
        """
        refuse([it for at in requests for it in self._login.hazards(at.host)], self._allowed)
        asked = {}
        answers: dict[Address, Any] = {}
        for at, request in requests.items():
            with self._noting_failure(at, answers):
                is_open = at in self._open and self._open[at].connected
                transport = None if is_open else self._transport(at)
                asked[at] = self._net.call_soon_with_future(
                    self._exchange, at, transport, request()
                )
        for at, future in asked.items():
            with self._noting_failure(at, answers):
                answers[at] = self._net.run(future)
                self._has_answered = True
        return answers

    @contextmanager
    def _noting_failure(self, at: Address, answers: dict[Address, Any]) -> Iterator[None]:
        try:
            yield
        except (errors.KafkaError, OSError, ValueError) as error:
            answers[at] = self._explained(at, error)
            if not isinstance(answers[at], Unavailable):
                raise answers[at] from None

    def _transport(self, at: Address) -> Any:
        """The library's own handshake would wait for ever for a broker that hangs."""
        tls = self._login.tls
        line = socket.create_connection(at, min(self._login.seconds, _SECONDS_TO_CONNECT))
        try:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if tls is None:
                transport = KafkaTCPTransport(self._net, line, host=at.host)
            else:
                transport = KafkaSSLTransport(self._net, line, host=at.host, ssl_context=tls)
                line = transport._sock
                line.do_handshake()
        except BaseException:
            line.close()
            raise
        line.setblocking(False)
        return transport

    async def _exchange(self, at: Address, transport: Any, request: Any) -> Any:
        if transport is not None:
            login = self._login
            if at in self._open:
                self._open[at].close()
            self._open[at] = KafkaConnection(
                self._net,
                client_id=login.client_id,
                request_timeout_ms=1000 * login.seconds,
                receive_message_max_bytes=_LARGEST_ANSWER,
                security_protocol=login.protocol,
                sasl_mechanism=login.mechanism,
                sasl_plain_username=login.username,
                sasl_plain_password=login.password,
            )
            self._open[at].connection_made(transport)
            await self._open[at].initialize()
        connection = self._open[at]
        try:
            await connection
        except errors.KafkaConnectionError:
            # The library drops a broker's refusal if that hangs up right after it.
            if connection.sasl_enabled and connection.broker_version_data is not None:
                raise errors.SaslAuthenticationFailedError("the broker hung up") from None
            raise
        # A broker's quota may ask for a pause.
        while "throttle" in connection.paused and not connection.closed:
            await self._net.sleep(0.05)
        return await connection.send_request(request)

    def _explained(self, at: Address, error: Exception) -> InputError:
        cause: BaseException = error
        while cause.args and isinstance(cause.args[0], Exception):
            cause = cause.args[0]
        words = re.sub(r"^(\[Error -?\d+\] )?\w+Error:? ?", "", first_line(cause))
        reason = self._login.scrubbed(getattr(cause, "strerror", None) or words) or "no answer"
        if isinstance(cause, ssl.SSLCertVerificationError):
            remedy = "check the host's name, and the settings of ssl.truststore"
            return InputError(f"{at} is not trusted: {cause.verify_message}; {remedy}")
        if isinstance(cause, errors.IncompatibleBrokerVersion):
            return InputError(f"{at} is no broker of Kafka 2.8 or later: {reason}")
        if isinstance(cause, _TURNED_AWAY):
            # A broker that has just started may not know its users yet.
            kind = Unavailable if self._has_answered else InputError
            return kind(
                f"{at} refused the login: {reason}; check sasl.mechanism and sasl.jaas.config"
            )
        if not self._has_answered and not isinstance(cause, _NOT_THERE):
            reason += f"; {self._likely_cause()}"
        return Unavailable(f"cannot reach {at}: {reason}")

    def _likely_cause(self) -> str:
        """A listener that speaks another protocol just hangs up."""
        login = self._login
        if login.protocol == "PLAINTEXT":
            return f"if it wants TLS or a login, give {option('command_config')}"
        lack = ", or want another client certificate (ssl.keystore)" if login.tls else ""
        return f"it may have another security.protocol than {login.protocol}{lack}"
