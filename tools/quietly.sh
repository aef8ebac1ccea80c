#!/bin/sh
# quietly.sh TITLE COMMAND...: prints the title, and the command's output only if it fails.
echo "$1..."
shift
output=$("$@" 2>&1) && exit
status=$?
printf '%s\n' "$output" >&2
exit $status
