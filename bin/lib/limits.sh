# shellcheck shell=sh
# Both launchers source this. The JVM fails without naming the limit, or crashes, if it cannot start within the
# process's limits. So this refuses those that are too low, and sets $limit_options to JVM flags that fit the others.

require_limit() {
    case $2 in '' | *[!0-9]*) return 0 ;; esac
    [ "$2" -lt "$3" ] || return 0
    echo "evenflow: $1 is $2$4, and Java needs at least $3$4 to run this command" >&2
    exit 1
}

# The JVM reserves over 2 GiB of addresses unless told otherwise, and the C library 64 MiB for each busy thread.
fit_address_space() {
    require_limit 'ulimit -v' "$1" 1048576 ' KiB'
    export MALLOC_ARENA_MAX="${MALLOC_ARENA_MAX:-1}"
    limit_options='-XX:CompressedClassSpaceSize=64m -XX:ReservedCodeCacheSize=64m'
    # Java then runs out of its own memory, which it survives, before the C library does.
    if [ "$1" -lt 4194304 ]; then
        limit_options="$limit_options -Xmx$(($1 / 4096))m -XX:MaxDirectMemorySize=$(($1 / 4096))m"
    fi
}

check_limits() {
    limit_options=
    [ -r /proc/self/limits ] || return 0
    while read -r _ word1 word2 word3 word4 _; do
        case "$word1 $word2" in
        # The JVM raises its limit on files to the hard one, and keeps each jar open.
        'open files') require_limit 'ulimit -n' "$word4" 32 '' ;;
        'address space') [ "$word3" = unlimited ] || fit_address_space $((word3 / 1024)) ;;
        'processes '*) require_limit 'ulimit -u' "$word2" 24 '' ;;
        esac
    done </proc/self/limits
}
