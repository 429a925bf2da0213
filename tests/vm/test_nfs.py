# SPDX-License-Identifier: GPL-2.0
"""File handles, and a real NFS server and client on the guest's loopback."""

import ctypes
import errno
import os
import struct

import pytest
from operating import HEAD, LONG, REELS, TAIL, WHOLE, start_reelfsd, write_reels
from tapegen import ECMA13, Bad, File, cards, lines, locate, noise

from rig import builds
from rig.mounts import Mount

# The debug kernel has no NFS.
with_nfs = pytest.mark.kernels("6.1", "6.12")


@pytest.fixture
def export(guest):
    """export(tape) serves a mount, and returns it as a client sees it."""
    tools = builds.fetch("nfs") / "usr/sbin"
    client = Mount(guest, "/run/nfs-client")

    def export(tape):
        guest.run(f"""
            busybox ip link set lo up; modprobe -a nfsd nfsv4
            mkdir -p /var/lib/nfs/v4recovery {client}; : > /var/lib/nfs/etab; touch /etc/exports
            mount -t nfsd nfsd /proc/fs/nfsd
            {tools}/exportfs -i -o ro,fsid=0,no_subtree_check,no_root_squash 127.0.0.1:{tape}""")
        guest.start([tools / "rpc.mountd", "--foreground", "-N", "3"])
        guest.run(f"""
            {tools}/rpc.nfsd -H 127.0.0.1 -N 3 -U 4
            echo Y > /proc/fs/nfsd/v4_end_grace || true
            mount -i -t nfs -o vers=4.2,addr=127.0.0.1,clientaddr=127.0.0.1 127.0.0.1:/ {client}""")
        return client

    yield export
    guest.run(f"umount {client} || true; {tools}/rpc.nfsd 0; {tools}/exportfs -ua; "
              f"{tools}/exportfs -f; umount -l /proc/fs/nfsd")


@with_nfs
def test_files_and_labels_reach_another_machine(guest, mount, test_drive, export):
    files = [File("LINES", lines(9000)), File("BLOCKS", [noise(32000, 1)] * 40, "F", 32000),
             File("DAMAGED", cards(2000), "F", 8000)]
    reel = ECMA13.volume(files)
    reel[locate(reel, 2).data[10]] = Bad()
    test_drive.load(reel)
    # Of all mounts, this one would give the lowest sizes.
    tape = mount(test_drive.device, "sizes=lazy")
    client = export(tape)
    assert client.stat("BLOCKS").st_size == 32000 * 40
    assert client.names() == [file.name for file in files]
    assert client.read("BLOCKS") == ECMA13.view(files[1])
    assert client.attributes("LINES") == tape.attributes("LINES")
    assert client.attributes()["volume_id"] == "TEST01"
    data, error = client.read_until_error("DAMAGED")
    assert error == errno.EIO and ECMA13.view(files[2])[:80000].startswith(data)
    assert client.run("""
        cd .tape/records; exec 3< LINES
        echo 3 > /proc/sys/vm/drop_caches; echo 1 > /proc/net/rpc/nfsd.fh/flush
        ls > /dev/null; cat <&3""").stdout == ECMA13.view(files[0], "records")


@with_nfs
def test_a_client_never_gets_a_size_that_is_too_low(guest, mount, scratch, export):
    client = export(mount(write_reels(scratch)[0]))
    assert client.read("HEAD") == ECMA13.view(HEAD)
    with pytest.raises(OSError) as refusal:
        client.stat("LONG")
    assert refusal.value.errno == errno.EIO
    start_reelfsd(guest, "--library", scratch)
    assert client.stat("LONG").st_size == len(WHOLE)
    assert client.contents() == {file.name: ECMA13.view(file) for file in (HEAD, LONG, TAIL)}


def _handles(paths):
    libc, handles = ctypes.CDLL(None, use_errno=True), []
    for path in paths:
        handle = ctypes.create_string_buffer(struct.pack("I", 128), 8 + 128)
        if libc.name_to_handle_at(-100, os.fsencode(path), handle, ctypes.byref(ctypes.c_int()), 0):
            raise OSError(ctypes.get_errno(), "no handle", path)
        handles.append(handle.raw[:8 + struct.unpack_from("I", handle)[0]])
    return handles


def _inodes_by_handle(root, handles):
    """Return the inode number behind each handle, or minus an errno."""
    libc, directory, inodes = ctypes.CDLL(None, use_errno=True), os.open(root, os.O_RDONLY), []
    for handle in handles:
        descriptor = libc.open_by_handle_at(directory, handle, os.O_PATH)
        inodes.append(os.fstat(descriptor).st_ino if descriptor >= 0 else -ctypes.get_errno())
        if descriptor >= 0:
            os.close(descriptor)
    os.close(directory)
    return inodes


@pytest.mark.every_kernel
def test_handles_outlive_the_caches_but_not_the_mount(guest, mount):
    tape = mount(REELS[0])
    names = tape.run("find . .tape").text.split()
    inodes = [tape.stat(name).st_ino for name in names]
    handles = guest.call(_handles, [str(tape / name) for name in names])
    guest.drop_caches()
    assert guest.call(_inodes_by_handle, tape.path, handles[::-1]) == inodes[::-1]

    altered = [handle[:at] + bytes([value]) + handle[at + 1:] for handle in handles
               for at in range(12, len(handle)) for value in (0, 1, 2, 7, 255)]
    assert set(guest.call(_inodes_by_handle, tape.path, altered)) <= {-errno.ESTALE, *inodes}
    assert set(guest.call(_inodes_by_handle, mount(REELS[0]).path, handles)) == {-errno.ESTALE}
