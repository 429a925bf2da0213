# SPDX-License-Identifier: GPL-2.0
"""Whatever a user can name is in the manual, and what is generated is up to date."""

import re
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[1]
SECTION = r"(?ms)^\.SH {}\n(.*?)^\.SH"


def found_in(pattern, *globs):
    return {name for glob in globs for path in TOP.glob(glob)
            for name in re.findall(pattern, path.read_text())}


def attributes():
    files = ("kmod/core/tree/attr.c", "kmod/core/labels/fields.c", "kmod/core/dialects/*.c")
    return (found_in(r'(?:reelfs_attr_\w+|put_words)\(sink, "(\w+)"', *files)
            | found_in(r'\{ \.name = "(\w+)", \.label', *files)
            | found_in(r'"(\w+)",\s+"(?:VOL|HDR|UHL)\d"', *files)
            | found_in(r'numbered_name\(name, "(\w+)"', *files)) - {"reserved"}


@pytest.mark.parametrize("section, names, sample", [
    ("OPTIONS", found_in(r'\{\n\t\t"(\w+)", ', "kmod/core/catalog/options.c"), "append"),
    ("OPTIONS", found_in(r'\{\s+"(\w+)", reelfs_\w+_table', "kmod/core/base/charset.c") - {"sir"},
     "koi7"),
    ("ATTRIBUTES", attributes(), "owner_words"),
    ("FILES", found_in(r'COUNTER\((\w+),', "kmod/stats.c") - {"file"}, "seeks"),
    ("FILES", found_in(r"(?:TRACE_EVENT\(|DEFINE_EVENT\(\w+, )(\w+)", "kmod/trace.h"),
     "reelfs_seek"),
], ids=["options", "charsets", "attributes", "counters", "tracepoints"])
def test_the_man_page_has_every_name(section, names, sample):
    page = (TOP / "Documentation/man/reelfs.5").read_text().replace("\\fP", " ")
    assert sample in names
    assert names - set(re.findall(r"\w+", re.search(SECTION.format(section), page)[1])) == set()


def test_the_netlink_page_has_every_command_and_attribute():
    names = found_in(r"\tREELFS_(?:CMD|A)_(\w+),", "kmod/uapi/reelfs.h") - {"UNSPEC"}
    assert "IMAGE_FD" in names
    assert names - found_in(r"`(\w+)`", "Documentation/netlink.md") == set()


def test_the_table_has_every_dialect():
    names = found_in(r'\n\t\.name\t+= "([\w-]+)"', "kmod/core/dialects/*.c") - {"ltfs"}
    assert "ibm-ascii" in names
    assert names - found_in(r"`([\w-]+)`", "Documentation/dialects.md") == set()


def headings(page):
    """As a link names them."""
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", page.read_text())}


def test_links_lead_somewhere_and_the_readme_leads_to_every_page():
    pages = [TOP / "README.md", *TOP.glob("Documentation/*.md")]
    links = [(page, page.parent / (path or page.name), heading) for page in pages
             for path, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text())]
    assert [(page.name, target.name, heading) for page, target, heading in links
            if not target.exists() or heading and heading not in headings(target)] == []
    assert set(pages) - {target for page, target, _ in links if page == pages[0]} == set()


def test_the_readme_and_the_guides_stay_short():
    readme = (TOP / "README.md").read_text()
    guides = set(TOP.glob("Documentation/*.md")) - {TOP / "Documentation/contributing.md"}
    assert len(readme.split()) <= 1500
    assert "scripts/test --quick" in "\n".join(readme.splitlines()[:60])
    assert sum(len(page.read_text().split()) for page in guides) <= 15000


def test_the_readme_installs_what_the_build_needs():
    needed, = found_in(r"BUILD_PACKAGES=\(([^)]*)\)", "scripts/lib/packages.sh")
    named = " ".join(found_in(r"apt install ((?:.*\\\n)*.*)", "README.md")).split()
    # The kernel's headers bring libelf1 with them.
    assert set(needed.split()) - set(named) == {"libelf1"}


def test_the_functions_and_files_that_contributors_are_sent_to_exist():
    page = "Documentation/contributing.md"
    steps = found_in(r"`(\w+)\(\)`\s+in\s+`([\w/.]+)`", page)
    assert ("reelfs_read_iter", "kmod/fs/file.c") in steps
    assert {(function, path) for function, path in steps
            if function not in found_in(r"(?m)^(?:\w.*[ *])?(\w+)\(", path)} == set()
    assert {path for path in found_in(r"`((?:kmod|userspace|tests|scripts)/[\w/.-]*)", page)
            if not (TOP / path).exists()} == set()
    assert (found_in(r"\b(?:reelfs|REELFS)_\w+", page)
            - found_in(r"\w+", "kmod/**/*.h", "kmod/fs/*.c", "tests/conftest.py")) == set()


def test_each_recipe_names_files_in_its_own_folder_and_structures_that_exist():
    recipes = found_in(r"(?s)## Adding an? [^\n]*\n(.*?)(?=\n## )", "Documentation/contributing.md")
    named = set()
    for recipe in recipes:
        for folder in re.findall(r"In `([\w/]+/)`", recipe):
            named |= {folder + name for name in re.findall(r"`(\w+\.[ch])`", recipe)}
            assert (set(re.findall(r"`((?:struct|enum) \w+)`", recipe))
                    - found_in(r"(?m)^((?:struct|enum) \w+) \{", folder + "*.h")) == set()
    assert "kmod/core/media/images/grune.c" in named
    assert {path for path in named if not (TOP / path).exists()} == set()


def test_the_code_tables_are_what_their_script_prints():
    printed = subprocess.run([TOP / "scripts/gen-charsets"], capture_output=True, check=True)
    assert printed.stdout == (TOP / "kmod/core/base/charset_tables.c").read_bytes()
