# SPDX-License-Identifier: GPL-2.0
"""Installing on a fresh Debian system, from the packages and from source; use; and removal."""

import os
import re
import subprocess

import pytest
from debian_system import release
from examples.files import SURVEY
from examples.pages import examples_in, program_in
from operating import REELS, WHOLE
from tapegen import ECMA13, File, lines, noise, write_image

from rig import health
from rig.builds import TOP
from rig.guest import wait_until

pytestmark = pytest.mark.own_guest

VERSION = re.search(r"^VERSION\s*:= (.*)", (TOP / "Makefile").read_text(), re.MULTILINE)[1]
# Where DKMS builds. ccache knows a source by its path, so a clone here shares its objects.
CLONE = f"/var/lib/dkms/reelfs/{VERSION}/build"
NOTES = File("NOTES", lines(200, 7))
# The books that dpkg, systemd and ldconfig keep, and the key with which DKMS signs every module
NOT_OURS = re.compile(r"/var/lib/dpkg/(?!.*reelfs)|/var/log/|/run/systemd/|/var/lib/dkms/mok\."
                      r"|/var/cache/ldconfig/")


def installed_files(prefix, units):
    pages = {f"{prefix}/share/man/man{page.suffix[1:]}/{page.name}"
             for page in (TOP / "Documentation/man").glob("*.[124-8]")}
    completions = {f"{prefix}/share/bash-completion/completions/{name}"
                   for name in ("reelfs", "reelfsd", "mount.reelfs", "mkfs.reelfs")}
    return pages | completions | {
        f"{prefix}/bin/reelfs", f"{prefix}/sbin/reelfsd", f"{prefix}/sbin/mkfs.reelfs",
        "/sbin/mount.reelfs", f"{units}/reelfsd.service", "/etc/default/reelfsd"}


def library_files(prefix, libdir):
    return {f"{prefix}/include/reelfs.h", f"{prefix}/share/man/man3/libreelfs.3",
            f"{libdir}/libreelfs.so.1", f"{libdir}/libreelfs.so", f"{libdir}/pkgconfig/reelfs.pc"}


def assert_the_manuals_program_works(system, downloads):
    page = TOP / "Documentation/man/libreelfs.3"
    (downloads / "records.c").write_text(program_in(page))
    write_image(downloads / "survey.tap", SURVEY)
    (compiling, running), = (example.commands for example in examples_in(page))
    assert system.run(f"mkdir /tmp/user; cd /tmp/user; cp /mnt/records.c /mnt/survey.tap .; "
                      f"{compiling.text}; {running.text}; rm -r $PWD").splitlines() == running.shown


def assert_mounts_by_alias_and_fstab(machine):
    guest = machine.guest
    image = write_image(machine.shared / "notes.tap", ECMA13.volume([NOTES]))
    assert b"reelfs" not in guest.read("/proc/modules")
    guest.run(["mount", "-t", "reelfs", image, "/mnt"])
    assert guest.read("/mnt/NOTES") == ECMA13.view(NOTES)
    guest.run("umount /mnt; rmmod reelfs")

    guest.write("/etc/fstab", f"{machine.tgt.load(image)} /mnt reelfs noauto,view=data 0 0\n")
    guest.run(["mount", "/mnt"])
    assert guest.read("/mnt/NOTES") == ECMA13.view(NOTES, "data")
    guest.run("umount /mnt; rmmod reelfs")
    machine.tgt.eject()


def start_systemd(guest):
    """The guest's first process is the rig's, so systemd gets a namespace. Return a way in."""
    guest.write("/etc/machine-id", "1" * 32 + "\n")     # or a first boot would ask questions
    job = guest.start(["env", "container=other", "unshare", "--pid", "--fork", "--mount-proc",
                       "--propagation=shared", "/lib/systemd/systemd", "--unit=basic.target",
                       "systemd.mask=systemd-udev-trigger.service"])
    pid = wait_until(lambda: guest.read(f"/proc/{job.pid}/task/{job.pid}/children").decode())
    wait_until(lambda: guest.call(_exists, "/run/systemd/private"))
    return lambda script: guest.run(["nsenter", "--target", pid.strip(), "--pid", "--mount",
                                     "sh", "-ec", script], timeout=180)


def _exists(path):
    return os.path.exists(path)


def assert_the_service_works_in_its_sandbox(machine):
    guest, drive = machine.guest, machine.tgt
    data = noise(150_000)
    (machine.shared / "data").write_bytes(data)
    drive.stock({"TEST01": REELS[0], "TEST02": REELS[1], "TEST03": REELS[2]})
    guest.write("/etc/default/reelfsd",
                f'REELFSD_OPTIONS="--library /srv --changer {drive.changer}"\n')
    guest.write("/etc/fstab", "/media/first.tap /opt reelfs append,capacity=120000,nofail 0 0\n")
    guest.run(f"mtx -f {drive.changer} load 1; mkfs.reelfs /media/first.tap; "
              "mkfs.reelfs -L FRESH /srv/fresh.tap; chown nobody /srv/fresh.tap")
    run = start_systemd(guest)
    run("systemctl start opt.mount reelfsd")

    def journal():
        return run("journalctl --no-pager --output=cat --unit=reelfsd").text

    try:
        wait_until(lambda: "listening for requests" in journal())
        assert run(f"mount -t reelfs {drive.device} /mnt; cat /mnt/LONG").stdout == WHOLE
        run(f"cp {machine.shared}/data /opt/; umount /mnt /opt")
    finally:
        print(log := journal())
    assert f"{drive.device} on /mnt needs volume 2" in log
    assert run("reelfs cat -f data /media/first.tap /srv/fresh.tap").stdout == data
    assert run("systemctl stop reelfsd; systemctl show -P Result reelfsd").text == "success\n"


def assert_the_unit_is_sound(system):
    assert system.run("systemd-analyze verify --man=no reelfsd.service") == ""
    system.run("systemd-analyze security --offline=true --threshold=25 reelfsd.service")


def assert_nothing_is_left(system):
    assert {path for path in system.additions() if not NOT_OURS.match(path)} == set()
    assert system.run(f"grep -rl reelfs /lib/modules/{release()} /var/lib/dpkg/status /etc "
                      "|| [ $? = 1 ]") == ""


def test_the_packages_are_clean(packages):
    changes, = packages.glob("build/*.changes")
    result = subprocess.run(["lintian", "--no-cfg", "--allow-root", "--no-override", changes],
                            stdout=subprocess.PIPE, text=True)
    assert (result.returncode, result.stdout) == (0, "")
    assert subprocess.check_output(["git", "status", "--short"], cwd=packages) == b""


@pytest.mark.usefixtures("packages")
def test_installing_the_packages(system):
    system.run("dpkg --install /mnt/reelfs-utils_*.deb; reelfs mount --help")
    assert "dkms" not in system.run("dpkg-query -W -f '${Depends} ${Recommends}' reelfs-utils")
    system.run("dpkg --install /mnt/reelfs-dkms_*.deb", ccache=True)
    assert re.fullmatch(rf"reelfs/{VERSION}, {release()}, \w+: installed\n",
                        system.run("dkms status"))
    listed = {path.removesuffix(".gz") for path in system.run("dpkg -L reelfs-utils").split()}
    assert installed_files("/usr", "/lib/systemd/system") - listed == set()
    assert not [path for path in system.additions() if path.startswith("/etc/systemd/")]
    assert_the_unit_is_sound(system)

    with system.boot() as machine:
        assert_mounts_by_alias_and_fstab(machine)
        assert_the_service_works_in_its_sandbox(machine)
        health.check_log(machine.guest.take_log())

    system.run("systemctl enable reelfsd; dpkg --purge reelfs-dkms reelfs-utils")
    assert_nothing_is_left(system)


@pytest.mark.usefixtures("packages")
def test_installing_the_library(system, downloads):
    system.run("dpkg --install /mnt/libreelfs*.deb")
    libdir = "/usr/lib/" + system.run("cc -print-multiarch").strip()
    runtime, development = ({path.removesuffix(".gz") for path in
                             system.run(f"dpkg -L {name}").split()} & library_files("/usr", libdir)
                            for name in ("libreelfs1", "libreelfs-dev"))
    assert runtime == {f"{libdir}/libreelfs.so.1"}
    assert development == library_files("/usr", libdir) - runtime
    assert_the_manuals_program_works(system, downloads)
    system.run("dpkg --purge libreelfs1 libreelfs-dev")
    assert_nothing_is_left(system)


def test_installing_from_a_clone(system, downloads):
    def make(arguments, **options):
        return system.run(f"cd {CLONE}; make KDIR=/lib/modules/{release()}/build {arguments}",
                          **options)

    def files(directory, layout):
        return set(system.run(f"find {directory} ! -type d -printf '{layout}\\n'").splitlines())

    system.run(f"git clone -q file:///mnt/reelfs.git {CLONE}")
    make('-j"$(nproc)"', ccache=True)
    built = files(CLONE, "%P %T@")

    make("install DESTDIR=/tmp/staged PREFIX=/opt/reelfs")
    assert files("/tmp/staged", "/%P") == {
        f"/lib/modules/{release()}/updates/reelfs.ko",
        *library_files("/opt/reelfs", "/opt/reelfs/lib"),
        *installed_files("/opt/reelfs", "/opt/reelfs/lib/systemd/system")}
    assert all(path.startswith(("/tmp/staged/", "/var/lib/dkms/")) for path in system.additions())
    system.run("grep -r '^ExecStart=/opt/reelfs/sbin/reelfsd ' /tmp/staged; rm -r /tmp/staged")

    system.run("echo '# mine' >/etc/default/reelfsd")
    make("install")
    assert files(CLONE, "%P %T@") == built, "installing has written into the tree"
    assert system.run("cat /etc/default/reelfsd; rm /etc/default/reelfsd") == "# mine\n"
    system.run(f"make -C {CLONE} install-programs")
    assert_the_unit_is_sound(system)
    assert_the_manuals_program_works(system, downloads)

    with system.boot() as machine:
        assert_mounts_by_alias_and_fstab(machine)
        health.check_log(machine.guest.take_log())

    make("uninstall")
    assert system.run(f"cd {CLONE}; make -s clean; git status --short --ignored") == ""
    system.run("rm -r /var/lib/dkms/reelfs")
    assert_nothing_is_left(system)


@pytest.mark.parametrize("goal", ["module", "uninstall-module"])
def test_missing_kernel_headers_are_named(goal, tmp_path):
    result = subprocess.run(["make", "-C", TOP, goal, f"KDIR={tmp_path}", f"DESTDIR={tmp_path}"],
                            capture_output=True, text=True)
    assert result.returncode and f"{tmp_path} has no kernel headers" in result.stderr
