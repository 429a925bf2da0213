# SPDX-License-Identifier: GPL-2.0
"""Whatever a program's --help offers is in its manual page and in its completion."""

import re
import subprocess

import pytest

from rig.builds import TOP

PAGES = TOP / "Documentation/man"
PROGRAMS = {"reelfs": 1, "reelfsd": 8, "mount.reelfs": 8, "mkfs.reelfs": 8}
# As readline would call it, the words having been split
COMPLETE = """
    . /usr/share/bash-completion/bash_completion && . "$0" || exit
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE=$* COMP_POINT=${#COMP_LINE}
    read -r _ _ function _ < <(complete -p "$1")
    compopt() { :; }
    "$function" "$1" "${@: -1}" "${@: -2:1}"
    printf '%s\\n' "${COMPREPLY[@]}"
"""

pytestmark = pytest.mark.usefixtures("programs")


def output_of(*argv):
    return subprocess.check_output(argv, text=True)


def flags_in(text):
    return set(re.findall(r"(?<![\w-])(?:--[a-z][a-z-]*|-[A-Za-z]\b)", text))


def commands():
    found = re.findall(r"^ ([a-z]+)  ", output_of("reelfs", "--help"), re.MULTILINE)
    assert {"ls", "next"} <= set(found)
    return found


def calls(program):
    """Yield each way to call the program, with the flags that its help then names."""
    for call in [[program]] + [[program, name] for name in commands() if program == "reelfs"]:
        flags = flags_in(output_of(*call, "--help"))
        assert "--help" in flags
        yield call, flags


def sections(program):
    """Return the text of the page under each heading and subheading."""
    source = (PAGES / f"{program}.{PROGRAMS[program]}").read_text()
    source = re.sub(r"\\f[BIRP]", "", source).replace(r"\-", "-")
    _, *parts = re.split(r"^\.S[HS] (.*)\n", source, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2]))


def explained(section):
    """Return the words that open a paragraph of their own: a passing mention does not count."""
    return " ".join(re.findall(r"^\.TP\n(.*)", section, re.MULTILINE))


def completed(*words):
    return output_of("bash", "-c", COMPLETE, TOP / "scripts/packaging/completion.sh",
                     *words).split()


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_flag_and_command_is_in_the_manual(program):
    page = sections(program)
    for call, flags in calls(program):
        headings = ["OPTIONS", *call[1:]]
        if call[1:] and re.search(rf"\b{call[1]}\b", page["READING OPTIONS"].split(".TP")[0]):
            headings.append("READING OPTIONS")
        assert flags - flags_in(" ".join(explained(page[name]) for name in headings)) == set(), call


def test_every_variable_for_exec_is_in_the_manual():
    source = (TOP / "userspace/reelfsd/command.c").read_text()
    documented = explained(sections("reelfsd")["ENVIRONMENT"])
    assert set(re.findall(r'"(REELFS_\w+)"', source)) == set(re.findall(r"REELFS_\w+", documented))


@pytest.mark.parametrize("command, source", [
    ("ls", "ls.c"), ("labels", "labels.c"), ("check", "check.c"), ("requests", "operator.c"),
    ("fields", "fields.c")])
def test_every_json_key_is_in_the_manual(command, source):
    keys = re.findall(r'\{ "(\w+)", .*, COLUMN_', (TOP / "userspace/reelfs" / source).read_text())
    words = re.findall(r"\w+", sections("reelfs")[f'"{command} --json"'])
    assert keys and set(keys) - set(words) == set()


@pytest.mark.parametrize("page", sorted(page.name for page in PAGES.glob("*.[1-8]")))
def test_a_page_formats_without_a_warning(page):
    result = subprocess.run(["man", "--warnings", "--local-file", PAGES / page],
                            capture_output=True, text=True)
    assert "SEE ALSO" in result.stdout and result.stderr == ""


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_long_flags_are_completed(program):
    for call, flags in calls(program):
        assert set(completed(*call, "--")) == {flag for flag in flags if len(flag) > 2}, call


def test_every_command_is_completed():
    assert set(completed("reelfs", "")) == {*commands(), "--help", "--version"}


def test_every_mount_option_is_completed():
    names = re.findall(r"^ ([a-z]+)[= ]", output_of("mount.reelfs", "--help"), re.MULTILINE)
    assert {word.rstrip("=") for word in completed("mount.reelfs", "-o", "")} == set(names)


@pytest.mark.parametrize("line, expected", [
    ("reelfs cat --view te", "text"),
    ("reelfs mount --view sh", "sheet"),
    ("reelfs cat --fields tape.", "tape.aws"),
    ("reelfs ls --labels n", "none"),
    ("reelfs create --labels i", "ibm"),
    ("reelfs ls ta", "tape.aws tapes"),
    ("reelfs extract -C ta", "tapes"),
    ("reelfs cat -f ta", ""),
    ("reelfs copy -f tape.", "tape.aws"),
    ("reelfsd --library ta", "tapes"),
    ("mkfs.reelfs --container h", "het"),
    ("mount.reelfs -o append,ti", "append,timeout="),
])
def test_values_are_completed(line, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tapes").mkdir()
    (tmp_path / "tape.aws").touch()
    assert sorted(completed(*line.split())) == expected.split()
