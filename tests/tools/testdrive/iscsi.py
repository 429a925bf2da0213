# SPDX-License-Identifier: GPL-2.0
"""As much of an iSCSI target (RFC 7143) as one drive needs: no digests, no recovery."""

import contextlib
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

from .sense import BareStatus

_NOP_OUT, _COMMAND, _TASK_MANAGEMENT, _LOGIN, _DATA_OUT, _LOGOUT = 0, 1, 2, 3, 5, 6
_NOP_IN, _RESPONSE, _TASK_RESPONSE, _LOGIN_RESPONSE = 0x20, 0x21, 0x22, 0x23
_DATA_IN, _LOGOUT_RESPONSE, _READY_TO_TRANSFER = 0x25, 0x26, 0x31
_IMMEDIATE, _FINAL, _WRITES, _UNDERFLOW, _HAS_STATUS = 0x40, 0x80, 0x20, 0x02, 0x01
_GOOD, _CHECK_CONDITION = 0, 2
_NO_TAG = b"\xff" * 4
_HEADER_SIZE = 48
_BURST = 256 << 10
_WINDOW = 32
_OUR_TERMS = {
    "AuthMethod": "None", "HeaderDigest": "None", "DataDigest": "None", "InitialR2T": "Yes",
    "ImmediateData": "Yes", "MaxBurstLength": _BURST, "FirstBurstLength": _BURST,
    "MaxRecvDataSegmentLength": _BURST, "MaxOutstandingR2T": 1, "ErrorRecoveryLevel": 0,
    "MaxConnections": 1, "DataPDUInOrder": "Yes", "DataSequenceInOrder": "Yes",
    "DefaultTime2Wait": 2, "DefaultTime2Retain": 0, "IFMarker": "No", "OFMarker": "No",
}


def _word(header, offset):
    return struct.unpack_from(">I", header, offset)[0]


class Target:
    """Serves a drive on a free port until it is closed."""

    def __init__(self, drive):
        self.drive = drive
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        port = self._listener.getsockname()[1]
        self.url = f"iscsi://127.0.0.1:{port}/iqn.2026-01.test:testdrive/0"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        self.drive.release_gates()
        for open_socket in self._sockets:
            with contextlib.suppress(OSError):
                open_socket.shutdown(socket.SHUT_RDWR)
            open_socket.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                peer, _ = self._listener.accept()
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets.append(peer)
                threading.Thread(target=_Connection(peer, self.drive).serve, daemon=True).start()


class _Connection:
    def __init__(self, peer, drive):
        self._peer, self._drive = peer, drive
        self._sending = threading.Lock()
        self._status_number = self._command_number = 0
        self._incomplete_writes = {}
        # Commands run apart from the reader, because an initiator whose pings go unanswered
        # during a slow command drops the connection.
        self._worker = ThreadPoolExecutor(1)

    def serve(self):
        handlers = {_NOP_OUT: self._ping, _COMMAND: self._command, _LOGIN: self._login,
                    _TASK_MANAGEMENT: self._manage_task, _DATA_OUT: self._data_out,
                    _LOGOUT: self._logout}
        with contextlib.suppress(OSError), self._peer.makefile("rb") as stream, self._worker:
            while len(header := stream.read(_HEADER_SIZE)) == _HEADER_SIZE:
                opcode, length = header[0] & 0x3F, int.from_bytes(header[5:8], "big")
                stream.read(4 * header[4])
                data = stream.read(length + -length % 4)[:length]
                if opcode != _DATA_OUT:
                    self._command_number = _word(header, 24) + (not header[0] & _IMMEDIATE)
                handlers[opcode](header, data)

    def _send(self, opcode, request, flags=_FINAL, status=0, data=b"", address=None,
              transfer_tag=bytes(4), tail=(0, 0, 0), is_answer=True):
        """Send a PDU about `request`. Only an answer uses up a status sequence number."""
        with self._sending:
            numbers = (self._status_number, self._command_number, self._command_number + _WINDOW)
            header = struct.pack(">BBxBI8s4s4s6I", opcode, flags, status, len(data),
                                 address or request[8:16], request[16:20], transfer_tag,
                                 *(number & 0xFFFFFFFF for number in numbers), *tail)
            self._status_number += is_answer
            self._peer.sendall(b"".join((header, data, bytes(-len(data) % 4))))

    def _login(self, header, data):
        offered = [pair.partition("=")[0] for pair in data.decode().split("\0")]
        terms = {key: _OUR_TERMS[key] for key in offered if key in _OUR_TERMS}
        if "TargetName" in offered:
            terms["TargetPortalGroupTag"] = 1
        text = "".join(f"{key}={value}\0" for key, value in terms.items())
        session = header[8:14] + (b"\0\1" if header[1] & 0x83 == 0x83 else b"\0\0")
        self._send(_LOGIN_RESPONSE, header, header[1] & 0x8F, data=text.encode(), address=session)

    def _logout(self, header, data):
        self._send(_LOGOUT_RESPONSE, header)

    def _ping(self, header, data):
        if header[16:20] != _NO_TAG:
            self._send(_NOP_IN, header, data=data, transfer_tag=_NO_TAG)

    def _manage_task(self, header, data):
        # A drive cannot stop in mid-command: the task is gone once it has run.
        self._worker.submit(self._send, _TASK_RESPONSE, header)

    def _command(self, header, data):
        self._gather(header, bytearray(data), 0)

    def _data_out(self, header, data):
        command, received, requests = self._incomplete_writes[header[16:20]]
        received += data
        if header[1] & _FINAL:
            del self._incomplete_writes[header[16:20]]
            self._gather(command, received, requests)

    def _gather(self, command, received, requests):
        """Run a command that has all its data, or ask for the next burst."""
        missing = _word(command, 20) - len(received) if command[1] & _WRITES else 0
        if not missing:
            job = self._worker.submit(self._execute, command, bytes(received))
            job.add_done_callback(self._report_crash)
            return
        self._incomplete_writes[command[16:20]] = (command, received, requests + 1)
        self._send(_READY_TO_TRANSFER, command, transfer_tag=command[16:20],
                   tail=(requests, len(received), min(missing, _BURST)), is_answer=False)

    def _execute(self, command, received):
        expected = _word(command, 20)
        try:
            reply, sense = self._drive.execute(command[32:48], received)
        except BareStatus as refusal:
            self._send(_RESPONSE, command, status=refusal.status)
            return
        reply = memoryview(reply)[:expected]
        residue = expected - len(reply) - len(received)
        ending = _FINAL | (_UNDERFLOW if residue else 0)
        offsets = range(0, len(reply), _BURST)
        for number, offset in enumerate(offsets):
            # Good status rides on the last of the data.
            is_answer = offset == offsets[-1] and not sense
            self._send(_DATA_IN, command, ending | _HAS_STATUS if is_answer else _FINAL,
                       data=reply[offset:offset + _BURST], transfer_tag=_NO_TAG,
                       tail=(number, offset, residue if is_answer else 0), is_answer=is_answer)
        if sense or not reply:
            self._send(_RESPONSE, command, ending, _CHECK_CONDITION if sense else _GOOD,
                       struct.pack(">H", len(sense)) + sense if sense else b"",
                       tail=(len(offsets), 0, residue))

    @staticmethod
    def _report_crash(job):
        """Have the executor log an exception that it would otherwise keep to itself."""
        with contextlib.suppress(OSError):
            job.result()
