# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's packages. Kernels, their headers and tgt are not among them: installing
# those would change the host's boot files and start a service, so `fetch` unpacks them.

BUILD_PACKAGES=(build-essential pkg-config libelf1 libmount-dev libmnl-dev
	zlib1g-dev libbz2-dev libarchive-dev libmd-dev libisal-dev libzstd-dev libfuse3-dev)
GUEST_PACKAGES=(python3 qemu-system-x86 qemu-block-extra busybox-static cpio kmod xz-utils
	libaio1 libibverbs1 librdmacm1 mt-st mtx sg3-utils attr)
LINT_PACKAGES=(git perl xz-utils sparse shellcheck cppcheck flake8 mypy python3-ply python3-git)
FUZZ_PACKAGES=(clang libclang-rt-14-dev)
TEST_PACKAGES=(python3-pytest flex bison bc libelf-dev libssl-dev e2fsprogs hercules rsync
	"${FUZZ_PACKAGES[@]}")
TEST_PACKAGES+=(bzip2 zip unzip zstd fuse3 util-linux-extra icu-devtools libarchive-tools p7zip-full)
# The benchmark takes a program's peak memory from it
TEST_PACKAGES+=(time)
# They write and read records for the tests of tables
TEST_PACKAGES+=(gnucobol3 gfortran sqlite3)
# For the NFS server's programs
TEST_PACKAGES+=(libevent-core-2.1-7 libsqlite3-0 libtirpc3 libwrap0 netbase)
TEST_PACKAGES+=(debhelper dh-dkms lintian mmdebstrap ccache bash-completion man-db)

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
	local states
	states=$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null) &&
		! grep -qvx installed <<<"$states"
}

install_packages() {
	if is_installed "$@" && compgen -G '/var/lib/apt/lists/*Packages*' >/dev/null; then
		return
	fi
	say "installing Debian packages"
	as_root apt-get -qq update >&2
	as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 \
		install --no-install-recommends --no-upgrade "$@" >/dev/null </dev/null
}

prepare_for_demo() {
	install_packages "${BUILD_PACKAGES[@]}" "${GUEST_PACKAGES[@]}"
}

prepare_for_lint() {
	install_packages "${BUILD_PACKAGES[@]}" kmod "${LINT_PACKAGES[@]}"
}

prepare_for_tests() {
	install_packages "${BUILD_PACKAGES[@]}" "${GUEST_PACKAGES[@]}" "${LINT_PACKAGES[@]}" \
		"${TEST_PACKAGES[@]}"
}
