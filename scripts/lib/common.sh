# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Where things are, and how the scripts speak.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/reelfs
PATH=$PATH:/usr/sbin:/sbin
export top cache
export PYTHONPYCACHEPREFIX=$cache/python

say() {
	echo "reelfs: $*" >&2
}

die() {
	say "$@"
	exit 1
}

digest() {
	sha256sum | cut -c1-12
}

# Hold a lock on the cache entry $1 until the calling (sub)shell ends.
lock() {
	mkdir -p "$(dirname "$1")"
	exec 9>"$1.lock"
	flock 9
}
