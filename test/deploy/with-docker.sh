#!/bin/sh
# Runs a command beside a Docker engine. If none runs, it starts one, and stops it afterwards.
set -eu
PATH=$PATH:/usr/sbin:/sbin

engine_answers() { docker info >/dev/null 2>&1; }

if engine_answers; then
	exec "$@"
fi

if [ "$(id -u)" != 0 ]; then
	echo "$0: no Docker engine answers this user. Start one and join the group docker, or run the tests as root" >&2
	exit 1
fi
log=$(mktemp "${TMPDIR:-/tmp}/dockerd.XXXXXX")
dockerd >"$log" 2>&1 &
engine=$!
trap '{ kill $engine && wait $engine; } 2>/dev/null || true; rm "$log"' EXIT
trap 'exit 130' INT TERM

waited=0
until engine_answers; do
	if ! kill -0 $engine 2>/dev/null || [ $waited -ge 60 ]; then
		echo "$0: the Docker engine did not start:" >&2
		tail "$log" >&2
		exit 1
	fi
	sleep 1
	waited=$((waited + 1))
done
"$@"
