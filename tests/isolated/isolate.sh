#!/usr/bin/env bash
# Runs a command where only loopback exists, so that no server can reach the public network.
# Nothing can be downloaded there either: fetch the command's dependencies first.
set -euo pipefail

if (($# == 0)); then
  echo "Usage: $0 COMMAND [ARGUMENT...]" >&2
  exit 2
fi

# Its own mounts too, so that a test can make a small disk.
namespaces=(--net --mount)
if ((EUID != 0)); then namespaces+=(--map-root-user); fi

exec unshare "${namespaces[@]}" -- sh -c 'ip link set lo up && exec "$@"' isolate "$@"
