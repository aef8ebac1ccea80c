"""Requests to a cluster. No error from here holds a credential."""

from __future__ import annotations

import base64
import os
import ssl
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from ..._errors import InputError
from ..._files.source import expanded
from ..._messages import first_line, warn

USERNAME, PASSWORD = "OPENSEARCH_USERNAME", "OPENSEARCH_PASSWORD"
_TIMEOUT = 60.0
_PAUSES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 15.0)
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_NO_CLIENT = "a live cluster needs opensearch-py; install the extra, as 'sumcolor[opensearch]'"


class Unavailable(InputError):
    """The cluster is busy or out of reach. The request may have taken effect all the same."""


class Rejected(InputError):
    """The cluster understood the request, and said no."""

    def __init__(self, message: str, status: int, reason: str) -> None:
        super().__init__(message)
        self.status, self.reason = status, reason


class Client:
    def __init__(self, url: str, ca_file: str | None = None) -> None:
        if find_spec("opensearchpy") is None:
            raise InputError(_NO_CLIENT)
        from opensearchpy import OpenSearch

        host = _host(url)
        if ca_file is not None and not host["use_ssl"]:
            raise InputError("--ca-file is for TLS; begin the URL with https://")
        token = _token()
        if token and not host["use_ssl"] and host["host"] not in ("localhost", "127.0.0.1", "::1"):
            warn("the password is sent in the clear; begin the URL with https://")
        self.url, self._has_answered = url, False
        self._secrets = [token, os.environ[PASSWORD]] if token else []
        self._transport = OpenSearch(
            [host],
            ssl_context=_trusting(ca_file) if host["use_ssl"] else None,
            headers={"authorization": f"Basic {token}"} if token else {},
            max_retries=0,
        ).transport

    def close(self) -> None:
        self._transport.close()

    def ask(self, method: str, path: str, body: object = None, **query: str) -> Any:
        """For a request that is safe to repeat. A cluster that never answered is not waited for."""
        for pause in _PAUSES:
            try:
                return self.ask_once(method, path, body, **query)
            except Unavailable:
                if not self._has_answered:
                    raise
                time.sleep(pause)
        return self.ask_once(method, path, body, **query)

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
            raise self._refusal(f"{method} {path}", int(error.status_code), error.info) from None
        except exceptions.SerializationError:
            answer = None
        if not isinstance(answer, dict | list):
            fault = Unavailable if self._has_answered else InputError
            raise fault(f"{self.url} does not answer as OpenSearch does; check the URL")
        self._has_answered = True
        if isinstance(answer, dict) and answer.get("acknowledged") is False:
            raise Unavailable(f"{self.url} did not acknowledge {method} {path} in time")
        return answer

    def _unreachable(self, error: Any) -> InputError:
        cause = error
        while isinstance(inner := cause.__cause__ or next(iter(cause.args[-1:]), None), Exception):
            cause = inner
        if isinstance(cause, ssl.SSLCertVerificationError):
            remedy = "check the host's name, and give its authority's certificate with --ca-file"
            return InputError(f"{self.url} is not trusted: {cause.verify_message}; {remedy}")
        reason = self._scrubbed(getattr(cause, "strerror", None) or first_line(cause))
        return Unavailable(f"cannot reach {self.url}: {reason}")

    def _refusal(self, request: str, status: int, body: object) -> InputError:
        if status in (401, 403) and not _is_block(body):
            # The answer would name the user.
            reason = f"set {USERNAME} and {PASSWORD} to an account that may do this"
        else:
            reason = self._scrubbed(_reason_in(body))
        message = f"{self.url} answered {request} with status {status}: {reason}"
        if status in _WORTH_RETRYING:
            return Unavailable(message)
        return Rejected(message, status, reason)

    def _scrubbed(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def check_has_no_credentials(url: str) -> None:
    if "@" in url:
        raise InputError(f"the URL holds credentials; give them as {USERNAME} and {PASSWORD}")


def _host(url: str) -> dict[str, Any]:
    check_has_no_credentials(url)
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


def _token() -> str | None:
    username, password = os.environ.get(USERNAME), os.environ.get(PASSWORD)
    if not username and not password:
        return None
    if not username or not password:
        raise InputError(f"only one of {USERNAME} and {PASSWORD} is set; set both")
    return base64.b64encode(os.fsencode(f"{username}:{password}")).decode()


def _trusting(ca_file: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=None if ca_file is None else expanded(ca_file))
    except ssl.SSLError:
        raise InputError(f"{ca_file} has no certificate; give a PEM file") from None
    except OSError as error:
        raise InputError(f"cannot read {ca_file}: {error.strerror}") from None


def _is_block(body: object) -> bool:
    """Whether the cluster or an index refuses everybody, as when it is read-only."""
    match body:
        case {"error": {"type": "cluster_block_exception"}}:
            return True
    return False


def _reason_in(body: object) -> str:
    error = body.get("error") if isinstance(body, Mapping) else None
    reason = error.get("reason") if isinstance(error, Mapping) else error
    return str(reason or "no reason was given")
