# SPDX-License-Identifier: GPL-2.0
"""An example as a shell script, and whether what a terminal showed of it agrees with the page.

A command must succeed, unless its comment begins with "fails". Its output is compared only if
the page shows some. A line of "..." there stands for any number of lines.
"""

import re

_END_OF_COMMAND = "\036"
_PREAMBLE = """\
export TZ=UTC LC_ALL=C.UTF-8 TERM=xterm
unset COLUMNS
stty cols 100 rows 50 <&1
set -o pipefail
"""
# A person types the next command only once the daemon is up.
_WAIT_FOR_DAEMON = "until [ -s reelfsd.log ] || ! kill -0 $!; do sleep 0.05; done; rm reelfsd.log"


def script_for(example):
    lines = [_PREAMBLE]
    for command in example.commands:
        lines.append(command.text)
        if command.text.endswith(">reelfsd.log &"):
            lines.append(_WAIT_FOR_DAEMON)
        lines.append(f'echo "{_END_OF_COMMAND}$?"')
    return "\n".join(lines)


def _as_seen(output):
    """Without colours, lines of progress that were erased, and blanks at the end."""
    output = re.sub(r"[^\n]*\r\033\[K|\033\[[0-9;]*m", "", output)
    return "".join(line.expandtabs().rstrip() + "\n" for line in output.rstrip().splitlines())


def _agrees(shown, seen):
    return re.fullmatch("".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n"
                                for line in shown), seen)


def outcomes(example, screen):
    """Return each command that ended, with its output and status; and the rest of the screen."""
    *parts, rest = re.split(_END_OF_COMMAND + r"(\d+)\n", screen.replace("\r\n", "\n"))
    return list(zip(example.commands, map(_as_seen, parts[::2]), map(int, parts[1::2]))), rest


def disagreements(example, screen):
    """Yield a description of each command that did not do what the page says."""
    ended, rest = outcomes(example, screen)
    for command, seen, status in ended:
        if bool(status) != command.must_fail:
            yield f"{example}: `{command.text}` exited with {status}:\n{seen}"
        elif command.shown and not _agrees(command.shown, seen):
            yield f"{example}: `{command.text}` printed something else:\n{seen}"
    if len(ended) != len(example.commands):
        yield f"{example}: the shell stopped early:\n{rest}"
