# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Where things are, and how the scripts speak.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/reelfs
# An empty file for each check that has passed, named by a digest of all that it looked at.
# shellcheck disable=SC2034 # for the scripts that source this
clean=$cache/clean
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

# Compile through ccache from here on, if it is installed. Debugging information may
# then name another checkout, whose sources were the same.
use_ccache() {
	PATH=/usr/lib/ccache:$PATH
	export CCACHE_DIR=$cache/ccache CCACHE_MAXSIZE=1G CCACHE_DEPEND=1 CCACHE_NOHASHDIR=1
}
