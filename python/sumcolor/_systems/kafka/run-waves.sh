#!/bin/sh
# Runs the waves in order under a throttle, each when the one before has ended:
#     sh run-waves.sh --bootstrap-server HOST:9092 [--command-config FILE]
# Run it again to resume. If it is stopped, Kafka finishes the current wave under the throttle.
# With --restore it starts nothing, and puts the throttles back once nothing moves.
set -eu
tool=${KAFKA_REASSIGN:-@TOOL@}
throttle=${THROTTLE:-@THROTTLE@}
poll=${POLL_SECONDS:-5}
rates="@RATES@"

beside() {
    printf '%s\n' "$tool" | sed "s/\(.*\)reassign-partitions/\1$1/"
}
configs_tool=${KAFKA_CONFIGS:-$(beside configs)}
election_tool=${KAFKA_ELECTION:-$(beside leader-election)}
here=$(dirname "$0")
# The throttles from before the first wave. It exists for as long as they may be changed.
found=$here/@FOUND@

stop() {
    printf '%s\n' "$@" >&2
    exit 1
}

# Kafka's tools exit 0 for much that is amiss, so their `report` is read.
call() {
    report=$("$@" 2>&1 </dev/null)
}

lines() {
    printf '%s\n' "$report" | grep -c "$1" || true
}

# A cluster that has answered once is given time to come back.
insist() {
    tries=1
    until call "$@"; do
        [ "$tries" -lt "$most_tries" ] ||
            stop "$report" "Kafka's tool failed $tries times. Run this script again to resume."
        echo "Asking again, after: $(printf '%s\n' "$report" | grep . | head -n 1)" >&2
        tries=$((tries + 1))
        sleep "$poll"
    done
    most_tries=60
}

reassign() {
    eval '"$tool" --bootstrap-server "$server" ${login:+--command-config "$login"}' "$others" '"$@"'
}

configs() {
    "$configs_tool" --bootstrap-server "$server" ${login:+--command-config "$login"} "$@"
}

# ---- Throttles

# Adds to the file `now`: "brokers ID up" or "topics NAME up", then one such line for each throttle,
# with its name and value in place of "up". Only the topics of the waves count.
describe() {
    insist configs --describe --entity-type "$1"
    printf '%s\n' "$report" | awk -v type="$1" '
        FILENAME != "-" { split($0, part, "\""); ours[part[4]]; next }
        /^[A-Z].* configs for / {
            owner = $1 == "Dynamic" && (type == "brokers" || $5 in ours) ? type " " $5 : ""
            if (owner) print owner, "up"
        }
        owner && $1 ~ /^((leader|follower)\.replication\.throttled\.|replica\.alter\.log\.dirs\.io)/ {
            sub(/ sensitive=.*/, ""); gsub(/ /, ""); sub(/=/, " "); print owner, $0
        }' "$here"/wave-*.json - >>"$work/now"
}

look() {
    : >"$work/now"
    for type; do describe "$type"; done
}

# Also adds a broker that has come up since, before Kafka's tool deletes its rates.
record() {
    if [ -f "$found" ]; then
        look brokers
        cat "$found" >"$work/known"
    else
        look brokers topics
        grep -q '^brokers' "$work/now" || stop "$report" "$configs_tool lists no broker."
        : >"$work/known"
    fi
    awk 'FILENAME == ARGV[1] { known[$1, $2]; print; next } !(($1, $2) in known)' \
        "$work/known" "$work/now" >"$found.new"
    mv "$found.new" "$found"
}

# Changes the throttles until they read as in the file $1, for the brokers and topics that it has.
make_as() {
    wanted=$1
    shift
    for _ in 1 2 3 4 5; do
        look "$@"
        awk '
            FILENAME == ARGV[1] { want[$1 " " $2, $3] = $4; next }
            { have[$1 " " $2, $3] = $4 }
            END {
                for (key in want) {
                    split(key, part, SUBSEP)
                    if ((part[1], "up") in have && !(key in have && have[key] "" == want[key] "")) {
                        value = $0 = want[key]
                        add[part[1]] = add[part[1]] "," part[2] "=" (/^[0-9]+$/ ? value : "[" value "]")
                    }
                }
                for (key in have) {
                    split(key, part, SUBSEP)
                    if ((part[1], "up") in want && !(key in want)) drop[part[1]] = drop[part[1]] "," part[2]
                }
                for (owner in add) print owner, "--add-config", substr(add[owner], 2)
                for (owner in drop) print owner, "--delete-config", substr(drop[owner], 2)
            }' "$wanted" "$work/now" >"$work/changes"
        [ -s "$work/changes" ] || return 0
        while read -r type name action settings; do
            call configs --alter --entity-type "$type" --entity-name "$name" "$action" "$settings" ||
                printf '%s\n' "$report" >&2
        done <"$work/changes"
    done
    stop "These throttles could not be set:" "$(cat "$work/changes")"
}

set_rates() {
    is_tidy=
    record
    awk -v brokers=",$brokers," -v rates="$rates" -v rate="$throttle" '
        $1 == "brokers" && index(brokers, "," $2 ",") {
            if (!index(" " rates " ", " " $3 " ")) print
            if ($3 == "up") for (at = split(rates, name); at; at--) print $1, $2, name[at], rate
        }' "$work/now" >"$work/rates"
    make_as "$work/rates" brokers
}

are_all_listed() {
    look topics
    awk '
        FILENAME == ARGV[1] { if ($3 ~ /^leader/) listed[$2] = "," $4; next }
        /"topic"/ {
            split($0, part, "\""); gsub(/[^0-9]/, "", part[7])
            if (!index(listed[part[4]], "," part[7] ":")) exit 1
        }' "$work/now" "$plan"
}

# No throttle is lifted under a running move, whoever began it.
await_quiet() {
    said=
    while insist reassign --list && [ "$(lines '^No partition reassignments')" -eq 0 ]; do
        [ -n "$said" ] || printf '%s\n' "Waiting for these to end:" "$report"
        said=yes
        sleep "$poll"
    done
}

# Once nothing moves, a plain --verify deletes the wave's lists, and the rates of all brokers.
lift() {
    await_quiet
    record
    if ! call reassign --reassignment-json-file "$plan" --verify ||
        [ "$(lines '^Clearing')" -eq 0 ] || grep -qv ' up$' "$found"; then
        make_as "$found" brokers topics
    fi
    is_tidy=yes
}

restore() {
    [ -f "$found" ] || return 0
    [ -n "$is_tidy" ] || await_quiet
    make_as "$found" brokers topics
    down=$(grep '^brokers .* up$' "$found" | grep -vxFf "$work/now" | cut -d ' ' -f 2 | xargs)
    [ -z "$down" ] || stop "Broker $down has gone down, and may keep a throttle." \
        "Run this script with --restore when it is back, or delete $found if it never will be."
    rm "$found"
    echo "The throttles are as they were found."
}

give_up() {
    printf '%s\n' "$report" "$file: $1" >&2
    verify
    [ "$state" = moving ] || restore
    exit 1
}

# ---- Waves

# Takes the partitions of deleted topics out of the plan, since Kafka's tool would fail on them.
drop_deleted() {
    printf '%s\n' "$report" |
        sed -n 's/.* of partition \(.*\), but replica set is  *rather than.*/\1/p' >"$work/deleted"
    [ -s "$work/deleted" ] || return 1
    echo "$file: skipping what has been deleted: $(xargs <"$work/deleted")"
    awk '
        FILENAME == ARGV[1] { deleted[$0]; next }
        /"topic"/ {
            sub(/,$/, ""); split($0, part, "\""); gsub(/[^0-9]/, "", part[7])
            if (!((part[4] "-" part[7]) in deleted)) kept = kept (kept ? ",\n" : "") $0
        }
        END { print "{\"version\":1,\"partitions\":[\n" kept "\n]}" }' "$work/deleted" "$plan" >"$work/kept"
    mv "$work/kept" "$plan"
}

# The lines that begin with "Partition" are about a replica in the wrong folder.
verify() {
    state=deleted
    while partitions=$(grep -c '"topic"' "$plan"); do
        insist reassign --reassignment-json-file "$plan" --verify --preserve-throttles
        if drop_deleted; then continue; fi
        complete=$(lines '^Reassignment of partition .* is complete')
        if [ "$(lines 'is still in progress')" -gt 0 ]; then
            state=moving
        elif [ "$complete" -eq "$partitions" ] && [ "$(lines '^Partition ')" -eq 0 ]; then
            state=complete
        else
            state=idle
        fi
        exists=yes
        return
    done
}

execute() {
    call reassign --reassignment-json-file "$plan" --execute "$@"
}

start() {
    if [ -z "$is_tidy" ]; then
        await_quiet
        [ ! -f "$found" ] || make_as "$found" brokers topics
    fi
    # Once the wave has begun, a broker's own rates could not be told from ours.
    for broker in $(echo "$brokers" | tr , ' '); do
        grep -qs "^brokers $broker up$" "$found" || { record; break; }
    done
    is_tidy=
    echo "$file: starting"
    until execute @THROTTLES@; do
        if [ "$(lines 'existing partition assignment')" -gt 0 ]; then
            await_quiet
        elif [ "$(lines 'TimeoutException')" -gt 0 ]; then
            # The tool starts nothing if it cannot throttle a broker that is down.
            echo "$file: a broker did not answer; throttling those that do"
            timed_out=$report
            are_all_listed || { report=$timed_out && give_up "--execute failed."; }
            set_rates
            execute || give_up "--execute failed."
            return
        elif [ "$(lines 'Unknown broker id')" -gt 0 ]; then
            give_up "it needs a broker that is down. Run this script again when that is up."
        else
            failure=$report before=$partitions
            verify
            [ "$state" != deleted ] || return 0
            [ "$partitions" -lt "$before" ] || { report=$failure && give_up "--execute failed."; }
        fi
    done
}

await() {
    # A broker may learn of a finished move a little late, so one idle report proves nothing.
    idle=0 shown=
    while [ "$idle" -lt 3 ]; do
        sleep "$poll"
        verify
        case $state in
            idle) idle=$((idle + 1)) ;;
            moving)
                idle=0
                left=$(printf '%s\n' "$report" | awk '/is still in progress/ { if (++count < 4) names = names " " $4 }
                    END { print count " still moving:" names (count > 3 ? " ..." : "") }')
                [ "$left" = "$shown" ] || echo "$file: $left"
                shown=$left
                ;;
            *) return ;;
        esac
    done
    give_up "nothing is moving, but the wave is not complete."
}

# --list does not show a copy between one broker's folders.
await_folders() {
    [ -f "$found" ] && grep -q '"log_dirs"' "$plan" || return 0
    verify
    [ "$state" != moving ] || echo "$file: waiting for its end"
    while [ "$state" = moving ]; do
        sleep "$poll"
        verify
    done
}

# A leader that stays a replica goes on leading, whatever the new order.
elect() {
    for _ in 1 2 3; do
        call "$election_tool" --bootstrap-server "$server" ${login:+--admin.config "$login"} \
            --election-type preferred --path-to-json-file "$plan" && return
        sleep "$poll"
    done
    printf '%s\n' "$report" "$file: not every preferred leader was elected." >&2
    status=1
}

# The arguments are its file, its brokers, the seconds to wait before it starts, and a warning.
wave() {
    file=$1 brokers=$2 plan=$work/$1
    cat "$here/$file" >"$plan"
    if [ -n "$is_to_restore" ]; then
        await_folders
        return
    fi
    verify
    if [ "$state" = idle ] || [ "$state" = moving ]; then
        [ -z "$4" ] || echo "$file: $4"
        if [ "$state" = idle ]; then
            sleep "$3"
            start
        elif [ -f "$found" ]; then
            set_rates
        fi
        await
        [ ! -f "$found" ] || lift
    fi
    [ "$state" = deleted ] || elect
    echo "$file: complete"
}

server='' login='' others='' is_to_restore='' is_tidy='' exists='' status=0 most_tries=3
while [ $# -gt 0 ]; do
    case $1 in
        --bootstrap-server=*) server=${1#*=} ;;
        --command-config=*) login=${1#*=} ;;
        --bootstrap-server) server=${2:?} && shift ;;
        --command-config) login=${2:?} && shift ;;
        --restore) is_to_restore=yes ;;
        *) others="$others '$(printf '%s\n' "$1" | sed "s/'/'\\\\''/g")'" ;;
    esac
    shift
done
[ -n "$server" ] || stop "usage: sh $0 --bootstrap-server HOST:9092 [--command-config FILE] [--restore]"
case $throttle in
    '' | 0* | *[!0-9]*) stop "THROTTLE is $throttle; give bytes a second, as in 50000000." ;;
esac
for each in "$tool" "$configs_tool" "$election_tool"; do
    command -v "$each" >/dev/null ||
        stop "There is no $each; set KAFKA_REASSIGN, KAFKA_CONFIGS or KAFKA_ELECTION to its path."
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'stop "Stopped. Run this script again to resume, or with --restore to put the throttles back."' INT TERM

@WAVES@
restore
[ -n "$is_to_restore$exists" ] || stop "No partition of these waves exists. Is $server the right cluster?"
exit "$status"
