# SPDX-License-Identifier: GPL-2.0
"""Finding the examples in the README, the Markdown pages and the man pages.

An example is a Markdown block fenced as `console` or `sh`, or what a man page has between .EX and
.EE. If its first line has a prompt, "$ " for a user or "# " for root, then lines without one are
output. Otherwise every line is a command. A comment before it may say what is "In the drive: ".
"""

import re
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).resolve().parents[3]
PAGES = [TOP / "README.md", *sorted(TOP.glob("Documentation/*.md")),
         *sorted(TOP.glob("Documentation/man/*.[1-8]"))]

_MARKDOWN = re.compile(r"(?:<!-- In the drive: ([^\n]*) -->\n+)?^```(?:console|sh)\n(.*?)^```",
                       re.MULTILINE | re.DOTALL)
_ROFF = re.compile(r'(?:^\.\\" In the drive: ([^\n]*)\n(?:\.RS\n)?)?^\.EX\n(.*?)^\.EE',
                   re.MULTILINE | re.DOTALL)
_ROFF_ESCAPES = {r"\-": "-", r"\(aq": "'", r"\&": "", r"\e": "\\"}
# getfattr's heading looks like root's prompt.
_PROMPT = re.compile(r"\$ |# (?!file: )")


class Command(NamedTuple):
    text: str
    shown: list         # the lines of output under it

    @property
    def must_fail(self):
        return bool(re.search(r"\s# fails\b", self.text))


class Example(NamedTuple):
    page: str
    line: int
    in_the_drive: str
    as_root: bool
    commands: list

    def __str__(self):
        return f"{self.page}:{self.line}"

    def mentions(self, pattern):
        return any(re.search(pattern, command.text) for command in self.commands)


def _commands(block):
    has_prompts = _PROMPT.match(block)
    commands = []
    for line in re.split(r"(?<!\\)\n", block.rstrip("\n")):
        if not has_prompts:
            commands += [Command(line, [])] if line else []
        elif _PROMPT.match(line):
            commands.append(Command(line[2:], []))
        else:
            commands[-1].shown.append(line)
    return commands


def _unescaped(roff):
    for escape, character in _ROFF_ESCAPES.items():
        roff = roff.replace(escape, character)
    return roff


def program_in(page):
    """The source that a man page's EXAMPLES have between .nf and .fi."""
    return _unescaped(re.search(r"(?ms)^\.SH EXAMPLES$.*?^\.nf\n(.*?)^\.fi", page.read_text())[1])


def examples_in(page):
    text = page.read_text()
    for found in (_MARKDOWN if page.suffix == ".md" else _ROFF).finditer(text):
        block = found[2] if page.suffix == ".md" else _unescaped(found[2])
        yield Example(page.name, text.count("\n", 0, found.start(2)) + 1, found[1] or "survey",
                      block.startswith("# "), _commands(block))
