"""Requests to a cluster. No error from here holds a credential."""

from __future__ import annotations

import ssl
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from typing import Any
from urllib.parse import quote, urlsplit

from tenacity import (
    Retrying,
    retry_if_exception,
    stop_after_attempt,
    wait_exponential,
)

from ..._errors import InputError
from ..._hazards import Hazard, Kind, refuse
from ..._messages import first_line, option, printable
from ..outages import Unavailable
from .access import Access

_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_LONGEST_REASON = 1000
# The server takes 4,096 bytes in the first line of a request.
_LONGEST_LIST = 3000
_TIMEOUT = 60.0
_TRIES, _FIRST_PAUSE, _LONGEST_PAUSE = 8, 0.25, 15.0
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_NO_CLIENT = "a live cluster needs opensearch-py; install the extra, as 'sumcolor[opensearch]'"


class Rejected(InputError):
    """The cluster understood the request, and said no."""

    def __init__(self, message: str, status: int, reason: str) -> None:
        super().__init__(message)
        self.status, self.reason = status, reason


class Client:
    def __init__(self, url: str, access: Access, allowed: frozenset[Kind]) -> None:
        if find_spec("opensearchpy") is None:
            raise InputError(_NO_CLIENT)
        from opensearchpy import OpenSearch

        check_has_no_credentials(url, access)
        host = _host(url)
        if access.has_files() and not host["use_ssl"]:
            raise InputError("certificates are for TLS; begin the URL with https://")
        authorization, self._secrets = access.authorization()
        if authorization and not host["use_ssl"] and host["host"] not in _THIS_MACHINE:
            danger = f"the credentials would cross the network to {host['host']} in the clear"
            refuse([Hazard(Kind.CLEAR_PASSWORD, f"{danger}; begin the URL with https://")], allowed)
        self.url, self._access, self._has_answered = url, access, False
        self._transport = OpenSearch(
            [host],
            ssl_context=access.tls() if host["use_ssl"] else None,
            headers={"authorization": authorization} if authorization else {},
            max_retries=0,
        ).transport

    @cached_property
    def is_opensearch(self) -> bool:
        """Whether it says so. Some builds of Elasticsearch do not answer the question at all."""
        try:
            about = self.ask("GET", "/")
        except Rejected:
            return False
        match about:
            case {"version": {"distribution": "opensearch"}}:
                return True
        return False

    def close(self) -> None:
        self._transport.close()

    def ask(self, method: str, path: str, body: object = None, **query: str) -> Any:
        """For a request that is safe to repeat. A cluster that never answered is not waited for."""
        retrying = Retrying(
            retry=retry_if_exception(lambda it: isinstance(it, Unavailable) and self._has_answered),
            wait=wait_exponential(_FIRST_PAUSE, max=_LONGEST_PAUSE),
            stop=stop_after_attempt(_TRIES),
            reraise=True,
        )
        return retrying(self.ask_once, method, path, body, **query)

    def ask_once(self, method: str, path: str, body: object = None, **query: str) -> Any:
        from opensearchpy import exceptions

        try:
            with warnings.catch_warnings(action="ignore", category=exceptions.OpenSearchWarning):
                answer = self._transport.perform_request(method, path, query, body, _TIMEOUT)
        except exceptions.ConnectionTimeout:
            raise Unavailable(f"{self.url} did not answer within {_TIMEOUT:g} s") from None
        except exceptions.ConnectionError as error:
            raise self._unreachable(error.info) from None
        except exceptions.TransportError as error:
            self._has_answered = True
            body = error.info or error.error
            raise self._refusal(f"{method} {path}", int(error.status_code), body) from None
        except exceptions.SerializationError:
            answer = None
        if not isinstance(answer, dict | list):
            fault = Unavailable if self._has_answered else InputError
            raise fault(f"{self.url} does not answer as a cluster does; check the URL")
        self._has_answered = True
        if isinstance(answer, dict) and answer.get("acknowledged") is False:
            raise Unavailable(f"{self.url} did not acknowledge {method} {path} in time")
        return answer

    def _unreachable(self, error: Any) -> InputError:
        cause = error
        while isinstance(inner := cause.__cause__ or next(iter(cause.args[-1:]), None), Exception):
            cause = inner
        if isinstance(cause, ssl.SSLCertVerificationError):
            remedy = f"check the host's name, and give its authority with {option('ca_file')}"
            return InputError(f"{self.url} is not trusted: {cause.verify_message}; {remedy}")
        reason = self._scrubbed(getattr(cause, "strerror", None) or first_line(cause))
        if (
            self.url.lower().startswith("https")
            and not self._has_answered
            and _is_turned_away(cause)
        ):
            given = "accept this" if self._access.cert_file else "do without a"
            reason += f"; it may not {given} client certificate"
        return Unavailable(f"cannot reach {self.url}: {reason}")

    def _refusal(self, request: str, status: int, body: object) -> InputError:
        reason = printable(self._scrubbed(_reason_in(body)).strip()[:_LONGEST_REASON])
        if status == 401 and not self._secrets and not self._access.cert_file:
            reason += f"; set {self._access.variables()}"
        message = f"{self.url} answered {request} with status {status}: {reason}"
        if status in _WORTH_RETRYING:
            return Unavailable(message)
        return Rejected(message, status, reason)

    def _scrubbed(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def in_paths(indices: Iterable[str]) -> Iterator[str]:
    """Lists of the names, each short enough for one request."""
    listed = ""
    for name in (quote(index, safe="") for index in indices):
        if listed and len(listed) + len(name) > _LONGEST_LIST:
            yield listed
            listed = ""
        listed += f",{name}" if listed else name
    if listed:
        yield listed


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def check_has_no_credentials(url: str, access: Access) -> None:
    if "@" in url:
        raise InputError(f"the URL holds credentials; give them as {access.variables()}")


def _host(url: str) -> dict[str, Any]:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and not parts.query and not parts.fragment:
            is_secure = parts.scheme == "https"
            port = parts.port or (443 if is_secure else 80)
            prefix = parts.path.rstrip("/")
            return {
                "host": parts.hostname,
                "port": port,
                "use_ssl": is_secure,
                "url_prefix": prefix,
            }
    raise InputError("the URL is not valid; give one such as https://localhost:9200")


def _is_turned_away(cause: BaseException) -> bool:
    """A server that wants another certificate sends an alert, or just hangs up."""
    is_alert = isinstance(cause, ssl.SSLError) and "ALERT" in str(cause.reason)
    return is_alert or isinstance(cause, ConnectionResetError | BrokenPipeError | ssl.SSLEOFError)


def _reason_in(body: object) -> str:
    """Amazon's service has a `Message`, and OpenSearch's security plugin may send bare text."""
    match body:
        case {"error": {"reason": str(text)}} | {"error": str(text)} | str(text) if text:
            return text
        case {"Message": str(text)} | {"message": str(text)}:
            return text
    return "no reason was given"
