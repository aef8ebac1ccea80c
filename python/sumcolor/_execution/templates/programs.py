"""What is known of common programs."""

from __future__ import annotations

import re

from .words import Word, literal, program_in

# Their last operand is where the others go.
COPIERS = {"cp", "mv", "rsync", "scp", "rclone", "install", "aws", "gsutil", "mc", "s5cmd", "dd"}
READERS = {"cmp", "diff", "du", "echo", "ls", "printf", "stat", "test", "sha256sum", "md5sum"}
# These hand no argument to a shell or to another program.
PLAIN = READERS | {"cp", "mv", "rm", "rmdir", "mkdir", "ln", "touch", "chmod", "chown", "dd"}
_WRAPPERS = {"env", "sudo", "doas", "nice", "ionice", "nohup", "time", "timeout", "exec"}


def program_of(words: list[Word]) -> str:
    """The first program that is no wrapper such as sudo. It may be the value of one's option."""
    for word in words:
        if program_in(word) not in _WRAPPERS and not re.match(r"-|\d|\w+=", literal(word)):
            return program_in(word)
    return ""
