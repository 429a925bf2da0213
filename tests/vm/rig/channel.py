# SPDX-License-Identifier: GPL-2.0
"""The host's end of the line to the agent: one call at a time."""

import inspect
import marshal
import pickle
import struct
import types


class GuestLost(Exception):
    """The guest has hung or crashed."""


class Channel:
    def __init__(self, connection):
        self._connection = connection
        self._replies = connection.makefile("rb")
        self.lost = False

    def call(self, function, arguments, timeout):
        """Return what the function returns in the guest, or raise what it raises."""
        if self.lost:
            raise GuestLost("the guest was lost earlier")
        request = pickle.dumps((_portable(function), arguments))
        self._connection.settimeout(timeout)
        self.lost = True        # until the reply is in: nothing can follow an interrupted call
        try:
            self._connection.sendall(struct.pack("I", len(request)) + request)
            length, = struct.unpack("I", self._replies.read(4))
            succeeded, value = pickle.loads(self._replies.read(length))
        except TimeoutError:
            raise GuestLost(f"no answer from the guest in {timeout} s") from None
        except (OSError, struct.error):
            raise GuestLost("the guest has stopped") from None
        self.lost = False
        if not succeeded:
            raise value
        return value

    def wait_for_agent(self, timeout):
        self._connection.settimeout(timeout)
        try:
            greeting = self._replies.read(1)
        except OSError:
            greeting = None
        if not greeting:
            raise GuestLost("the guest did not boot")

    def close(self):
        self._replies.close()
        self._connection.close()


def _portable(function):
    """Both sides run the same Python, so a function can travel as byte code."""
    if not isinstance(function, types.FunctionType):
        return function
    if function.__closure__:
        raise ValueError(f"{function.__name__} is a closure: pass its values as arguments")
    modules = {name: value.__name__ for name, value in function.__globals__.items()
               if inspect.ismodule(value) and name in _names(function.__code__)}
    return marshal.dumps(function.__code__), modules, function.__defaults__


def _names(code):
    inner = (_names(constant) for constant in code.co_consts if inspect.iscode(constant))
    return set(code.co_names).union(*inner)
