# What the check scripts share. Sourcing it makes $scratch, which is removed at exit.
scratch=$(mktemp -d)
server=

# Under `set -e` a failed comparison ends a script without a word, so this names the script.
clean_up() {
    [ "$1" = 0 ] || echo "$0 failed; sh -x shows at which line" >&2
    [ -z "$server" ] || kill "$server"
    rm -rf "$scratch"
}
trap 'clean_up $?' EXIT

strict="-Wall -Wextra -Werror"

generations=$(scripts/generations)

# The compiler flag that selects a generation in our headers.
define_for() {
    [ "$1" = default ] || echo "-DDICT_$1" | tr '[:lower:]' '[:upper:]'
}

# Runs a command, and shows its output only if it fails.
quietly() {
    "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2; echo "failed: $*" >&2; exit 1; }
}

# Arguments: a pattern that the output must hold, then a command that must fail.
fails_with() {
    message=$1
    shift
    if "$@" >"$scratch/log" 2>&1; then echo "should have failed: $*" >&2; exit 1; fi
    grep -q "$message" "$scratch/log" || { cat "$scratch/log" >&2; echo "expected: $message" >&2; exit 1; }
}

ask_server() { redis-cli -s "$scratch/socket" "$@"; }

# Arguments: a server binary, and a module to load into it.
start_server() {
    # From Redis 7.0 on, MODULE commands must be allowed.
    case $("$1" --version) in
    *v=[56].*) allow= ;;
    *) allow='--enable-module-command local' ;;
    esac
    # shellcheck disable=SC2086
    "$1" --port 0 --unixsocket "$scratch/socket" --dir "$scratch" --save '' $allow --loadmodule "$2" \
        >"$scratch/server.log" &
    server=$!
    for _ in $(seq 100); do
        if ask_server ping >/dev/null 2>&1; then return; fi
        sleep 0.1
    done
    cat "$scratch/server.log" >&2
    exit 1
}

stop_server() {
    kill "$server"
    wait "$server"
    server=
}
