# SPDX-License-Identifier: GPL-2.0
"""A drive and a changer from tgt: a SCSI implementation that is not ours."""

import os
import socket
import subprocess
from pathlib import Path

from tapegen import read_image

from . import builds, cartridge
from .guest import wait_until
from .processes import spawn

SLOTS = 6
_TARGET = "iqn.2026-01.test:tape"
_DRIVE_LUN, _CHANGER_LUN = 1, 2
_TRANSPORT, _STORAGE, _DATA_TRANSFER = 1, 2, 4          # the changer's element types
_DRIVE_ADDRESS, _PICKER_ADDRESS, _FIRST_SLOT = 1, 16, 1024


class Tgt:
    """A `tape` is a list of blocks and marks, or the path of an image."""

    device = "/dev/nst0"
    changer = "/dev/sg1"

    def __init__(self, directory):
        self._directory = directory
        self._programs = builds.fetch("tgt") / "usr/sbin"
        self._environment = os.environ | {"TGT_IPC_SOCKET": str(directory / "tgt")}
        self._barcodes, self._stocked, self._used = [], False, False
        port = _free_port()
        self.urls = [f"iscsi://127.0.0.1:{port}/{_TARGET}/{lun}"
                     for lun in (_DRIVE_LUN, _CHANGER_LUN)]
        self._daemon = spawn([self._programs / "tgtd", "-f", "--iscsi", f"portal=127.0.0.1:{port}"],
                             env=self._environment, stderr=subprocess.DEVNULL)
        wait_until(lambda: not self._admin("--op=show", "--mode=system", check=False), timeout=20)
        self._create_target()

    def load(self, tape=(), megabytes=4096):
        """Put a tape straight into the drive, as an operator would."""
        self.eject()
        self._update(_DRIVE_LUN, f"path={self._cartridge('LOADED', tape, megabytes)}")
        return self.device

    def eject(self):
        self._update(_DRIVE_LUN, "online=0")

    def stock(self, tapes, megabytes=4096):
        """Fill the changer's slots, from 1, with a dictionary of barcode and tape."""
        self._stocked = True
        for address, (barcode, tape) in enumerate(tapes.items(), _FIRST_SLOT):
            self._cartridge(barcode, tape, megabytes)
            self._element(_STORAGE, f"address={address},barcode={barcode},sides=1")

    def tape(self, barcode="LOADED"):
        """Return what is now on a cartridge: by default, the one given to load()."""
        return cartridge.play(self._directory / barcode)

    def protect(self, protected=True):
        self._update(_DRIVE_LUN, f"readonly={protected:d}")

    def reset(self, guest):
        """Empty the drive and the changer."""
        if not self._used:
            return
        if self._stocked:
            # Only a move tells the changer that its drive is empty; it fails if that is so.
            self._clear_slots()
            guest.run(["mtx", "-f", self.changer, "unload", 1], check=False)
            self._clear_slots()
        self.eject()
        self.protect(False)
        for barcode in self._barcodes:
            (self._directory / barcode).unlink(missing_ok=True)
        self._barcodes, self._stocked, self._used = [], False, False

    def close(self):
        self._daemon.kill()
        self._daemon.wait()

    def _clear_slots(self):
        for address in range(_FIRST_SLOT, _FIRST_SLOT + SLOTS):
            self._element(_STORAGE, f"address={address},clear_slot=1")

    def _cartridge(self, barcode, tape, megabytes):
        path = self._directory / barcode
        path.unlink(missing_ok=True)
        subprocess.run([self._programs / "tgtimg", "--op=new", "--device-type=tape", "--type=data",
                        f"--barcode={barcode}", f"--size={megabytes}", "--thin-provisioning",
                        f"--file={path}"], stdout=subprocess.DEVNULL, check=True)
        cartridge.record(path, read_image(tape) if isinstance(tape, Path) else tape)
        self._barcodes.append(barcode)
        return path

    def _create_target(self):
        changer_store = self._directory / "changer"
        changer_store.write_bytes(bytes(1024))
        self._admin("--op=new", "--mode=target", "--tid=1", "-T", _TARGET)
        self._unit(_DRIVE_LUN, "--op=new", "--device-type=tape", "--bstype=ssc",
                   "-b", self._cartridge("LOADED", (), 1))
        self.eject()
        self._unit(_CHANGER_LUN, "--op=new", "--device-type=changer", "-b", changer_store)
        self._update(_CHANGER_LUN, f"media_home={self._directory}")
        self._element(_DATA_TRANSFER, f"start_address={_DRIVE_ADDRESS},quantity=1")
        self._element(_DATA_TRANSFER, f"address={_DRIVE_ADDRESS},tid=1,lun={_DRIVE_LUN}")
        self._element(_TRANSPORT, f"start_address={_PICKER_ADDRESS},quantity=1")
        self._element(_STORAGE, f"start_address={_FIRST_SLOT},quantity={SLOTS}")
        self._admin("--op=bind", "--mode=target", "--tid=1", "-I", "127.0.0.1")

    def _element(self, kind, parameters):
        self._update(_CHANGER_LUN, f"element_type={kind},{parameters}")

    def _update(self, lun, parameters):
        self._unit(lun, "--op=update", "--params", parameters)

    def _unit(self, lun, *arguments):
        self._admin("--mode=logicalunit", "--tid=1", f"--lun={lun}", *arguments)

    def _admin(self, *arguments, check=True):
        self._used = True
        result = subprocess.run([self._programs / "tgtadm", "--lld=iscsi", *arguments],
                                env=self._environment, capture_output=True, text=True)
        if check and result.returncode:
            raise RuntimeError(f"tgtadm {arguments}: {result.stderr}")
        return result.returncode


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
