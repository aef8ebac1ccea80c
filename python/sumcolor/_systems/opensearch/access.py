"""How we prove who we are to a cluster, and how it proves itself to us."""

from __future__ import annotations

import base64
import os
import re
import ssl
from dataclasses import dataclass
from typing import NoReturn

from ..._errors import InputError
from ..._files.source import expanded


@dataclass(frozen=True)
class Access:
    """Secrets come from the variables that begin with the `system`'s name.

    The other system's are never read, since they belong to another cluster.
    """

    system: str = "opensearch"
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None

    def variables(self) -> str:
        return "{0}_USERNAME and {0}_PASSWORD, or {0}_API_KEY".format(self.system.upper())

    def has_files(self) -> bool:
        return bool(self.ca_file or self.cert_file or self.key_file)

    def authorization(self) -> tuple[str | None, list[str]]:
        """The value of the header, and the secrets that it holds, with the longest first."""
        username, password, key = (
            os.environ.get(f"{self.system.upper()}_{name}", "")
            for name in ("USERNAME", "PASSWORD", "API_KEY")
        )
        if bool(username) != bool(password) or (key and password):
            raise InputError(f"the credentials are mixed or half set; set {self.variables()}")
        if password:
            token = _encoded(f"{username}:{password}")
            return f"Basic {token}", [token, password]
        if not (key := key.strip()):
            return None, []
        if not re.fullmatch("[!-~]+", key):
            raise InputError("the API key has spaces or odd characters; give its `encoded` value")
        # Beats and Logstash have a key as its id, a colon and its secret.
        token = _encoded(key) if ":" in key else key
        return f"ApiKey {token}", [token, key.rpartition(":")[2] or key]

    def tls(self) -> ssl.SSLContext:
        ca, cert, key = (
            name and expanded(name) for name in (self.ca_file, self.cert_file, self.key_file)
        )
        if key and not cert:
            raise InputError("a key needs its client certificate; give that too")
        files = self.ca_file
        try:
            context = ssl.create_default_context(cafile=ca)
            if cert:
                files = " with ".join(filter(None, [self.cert_file, self.key_file]))
                context.load_cert_chain(cert, key, _refuse_to_prompt)
        except ssl.SSLError:
            lack = "no certificate" if files is self.ca_file else "no certificate and matching key"
            raise InputError(f"{files} has {lack}; give a PEM file") from None
        except OSError as error:
            raise InputError(f"cannot read {files}: {error.strerror}") from None
        return context


def _refuse_to_prompt() -> NoReturn:
    raise InputError("the client's key is encrypted; give a copy that only you can read")


def _encoded(text: str) -> str:
    return base64.b64encode(os.fsencode(text)).decode()
