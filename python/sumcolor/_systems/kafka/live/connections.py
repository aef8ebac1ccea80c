"""Connections to the brokers. No error from here holds a credential.

They are kafka-python's, but not its admin client. That hides why a login failed, drops the errors
of single resources, and cannot be told which broker to ask.
"""

from __future__ import annotations

import re
import socket
import ssl
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from kafka import errors
from kafka.net import (
    KafkaConnection,
    KafkaSSLTransport,
    KafkaTCPTransport,
    NetworkSelector,
    create_connection,
)

from ...._errors import InputError
from ...._hazards import Kind, refuse
from ...._messages import first_line, option, quoted
from ...outages import Unavailable
from .login import Login

_ADDRESS = re.compile(r"(?:\w+://)?(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})")
_SOCKET = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1), (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)]
_LARGEST_ANSWER = 2**28
_SECONDS_TO_CONNECT = 10.0
_TURNED_AWAY = errors.SaslAuthenticationFailedError, errors.UnsupportedSaslMechanismError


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
        self._net = NetworkSelector()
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
        self._refuse_hazards(requests)
        asked = {
            at: self._net.call_soon_with_future(self._exchange, at, request())
            for at, request in requests.items()
        }
        answers: dict[Address, Any] = {}
        for at, future in asked.items():
            try:
                answers[at] = self._net.run(future)
                self._has_answered = True
            except (errors.KafkaError, OSError, ValueError) as error:
                answers[at] = self._explained(at, error)
                if not isinstance(answers[at], Unavailable):
                    raise answers[at] from None
        return answers

    def _refuse_hazards(self, addresses: Iterable[Address]) -> None:
        refuse([it for at in addresses for it in self._login.hazards(at.host)], self._allowed)

    async def _exchange(self, at: Address, request: Any) -> Any:
        connection = self._open.get(at)
        if connection is None or connection.closed:
            connection = await self._connected(at)
            if (other := self._open.get(at)) is not None:
                other.close()
            self._open[at] = connection
        # A broker's quota may ask for a pause.
        while "throttle" in connection.paused and not connection.closed:
            await self._net.sleep(0.05)
        return await connection.send_request(request)

    async def _connected(self, at: Address) -> Any:
        login = self._login
        end = time.monotonic() + min(login.seconds, _SECONDS_TO_CONNECT)
        plain = await create_connection(self._net, *at, _SOCKET, timeout_at=end)
        if login.tls is None:
            transport = KafkaTCPTransport(self._net, plain, host=at.host)
        else:
            transport = KafkaSSLTransport(self._net, plain, host=at.host, ssl_context=login.tls)
            await self._shake_hands(transport, end)
        connection = KafkaConnection(
            self._net,
            client_id=login.client_id,
            request_timeout_ms=1000 * login.seconds,
            receive_message_max_bytes=_LARGEST_ANSWER,
            security_protocol=login.protocol,
            sasl_mechanism=login.mechanism,
            sasl_plain_username=login.username,
            sasl_plain_password=login.password,
        )
        connection.connection_made(transport)
        await connection.initialize()
        return await connection

    async def _shake_hands(self, transport: Any, end: float) -> None:
        """The library would wait for ever for a broker that hangs."""
        secure = transport._sock
        try:
            while True:
                try:
                    secure.do_handshake()
                except ssl.SSLWantReadError:
                    await self._net.wait_read(secure, timeout_at=end)
                except ssl.SSLWantWriteError:
                    await self._net.wait_write(secure, timeout_at=end)
                else:
                    return
        except BaseException:
            transport.close()
            raise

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
        if not self._has_answered and "connect" not in reason.replace("disconnect", ""):
            reason += f"; {self._likely_cause()}"
        return Unavailable(f"cannot reach {at}: {reason}")

    def _likely_cause(self) -> str:
        """A listener that speaks another protocol just hangs up."""
        login = self._login
        if login.protocol == "PLAINTEXT":
            return f"if it wants TLS or a login, give {option('command_config')}"
        lack = ", or want another client certificate (ssl.keystore)" if login.tls else ""
        return f"it may have another security.protocol than {login.protocol}{lack}"
