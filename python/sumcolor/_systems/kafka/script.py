"""The shell script that runs the waves with Kafka's own tool."""

from __future__ import annotations

from collections.abc import Mapping

from .assignments import Assignment

TOOL = "kafka-reassign-partitions.sh"

_HEAD = """\
#!/bin/sh
# Runs the waves in order under a throttle, each when the one before has ended:
#     sh run-waves.sh --bootstrap-server HOST:9092 [--command-config FILE]
# Run it again to resume. If it is stopped, Kafka finishes the current wave, and keeps the
# throttle until the next --verify.
set -eu
tool=${{KAFKA_REASSIGN:-{tool}}}
throttle=${{THROTTLE:-{throttle}}}
poll=${{POLL_SECONDS:-5}}
"""
_BODY = """\
here=$(dirname "$0")

stop() {
    printf '%s\\n' "$@" >&2
    exit 1
}

# --verify exits 0 whatever it finds, so its lines are read. Once nothing moves, it also removes
# the throttle. The lines that begin with "Partition" are about a replica in the wrong folder.
verify() {
    report=$("$tool" "$@" --reassignment-json-file "$here/$file" --verify 2>&1) ||
        stop "$report" "$file: --verify failed. Run this script again to resume."
    complete=$(lines '^Reassignment of partition .* is complete')
    if [ "$(lines 'is still in progress')" -gt 0 ]; then
        state=moving
    elif [ "$complete" -eq "$partitions" ] && [ "$(lines '^Partition ')" -eq 0 ]; then
        state=complete
    else
        state=idle
    fi
}

lines() {
    printf '%s\\n' "$report" | grep -c "$1" || true
}

await() {
    # A broker may learn of a finished move a little late, so one idle report proves nothing.
    idle=0
    while [ "$state" != complete ] && [ "$idle" -lt 3 ]; do
        sleep "$poll"
        verify "$@"
        if [ "$state" = idle ]; then idle=$((idle + 1)); else idle=0; fi
    done
}

wave() {
    file=$1 partitions=$2
    shift 2
    verify "$@"
    if [ "$state" = idle ]; then
        echo "$file: starting"
        report=$(execute "$@" --reassignment-json-file "$here/$file" 2>&1) ||
            stop "$report" "$file: --execute failed."
    fi
    await "$@"
    [ "$state" = complete ] ||
        stop "$report" "$file: nothing is moving, but the wave is not complete."
    echo "$file: complete"
}

[ $# -gt 0 ] || stop "usage: sh $0 --bootstrap-server HOST:9092 [--command-config FILE]"
"""
_EXECUTE = """
execute() {{
    "$tool" "$@" --execute {throttles}
}}

"""


def script_for(waves: Mapping[str, Assignment], throttle: int) -> str:
    """`waves` is by the name of the file."""
    throttles = '--throttle "$throttle"'
    if any(placement.log_dirs for wave in waves.values() for placement in wave.values()):
        throttles += ' --replica-alter-log-dirs-throttle "$throttle"'
    calls = "".join(f'wave {name} {len(wave)} "$@"\n' for name, wave in waves.items())
    head = _HEAD.format(tool=TOOL, throttle=throttle)
    return head + _BODY + _EXECUTE.format(throttles=throttles) + calls
