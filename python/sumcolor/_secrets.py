"""Keeping passwords out of messages, journals and reports."""

from __future__ import annotations

import hashlib
import os
import re

_WORDS = "pass|pwd|secret|token|key|credential|auth"
_NAME = rf"[\w.-]{{0,40}}(?:{_WORDS})[\w.-]{{0,40}}"
# In a shell's spelling or in that of a Python list.
_GAP = r"""['"]?,?\s+"""
_VALUE = r"""(?:'[^']*'|"[^"]*"|[^\s'"])+"""
# A message may have cut a long URL short, before its @.
_SECRET = re.compile(
    rf"""(?ix)
    (?<=['"]) ({_NAME} (?:=|:\s)) [^'"]+
    | (?<![\w./-]) ({_NAME} (?:=|:\s+(?:bearer\s+|basic\s+)?)) {_VALUE}
    | (?<![\w./-]) (-{_NAME} {_GAP} | sshpass {_GAP} ['"]?-p (?:{_GAP})?) {_VALUE}
    | ((?<![\w./-]) (?:-u|--user) (?:=|{_GAP}) ['"]?[^\s:]+:) [^\s'"]+
    | (\b(?:mysql|mariadb)\w*\b .*? [\s'"](?-i:-p)) [^\s'"]+
    | (://[^\s/:@]*:) [^\s/]+(?=@|\.\.\.['"])
    | (https?://) [^\s/:@]+(?=@)
    | ([?&] (?:[\w-]{{0,40}}signature|sig) =) [^\s&'"]+
    """
)
# Whatever `masked` changes has a match of this, which polars finds quickly in a long column.
MAY_HOLD_SECRET = (
    rf"(?is)(?:{_WORDS}|-u|mysql|mariadb|sig).*[=:\s]|(?:mysql|mariadb).*-p|://.*(?:@|\.\.\.)"
)
# A digest that is quick to compute would give a short password away.
_ROUNDS = 50_000


def masked(text: str) -> str:
    """With *** for the values of options, variables and URLs that usually hold a secret."""
    return _SECRET.sub(lambda match: f"{match[match.lastindex or 0]}***", text)


def digest(text: str, like: str | None = None) -> str:
    """A salt and a hash. With the salt of the digest `like`, the same text gives that again."""
    salt = (like or os.urandom(8).hex()).partition("$")[0]
    content = text.encode(errors="backslashreplace")
    return f"{salt}${hashlib.pbkdf2_hmac('sha256', content, salt.encode(), _ROUNDS).hex()}"
