# SPDX-License-Identifier: GPL-2.0
"""--for gives each system what it was seen to need; and what goes in comes out, or is warned of."""

import random

import pytest
from calling import as_json, as_lines, as_pieces, cat, contents, from_pieces, put, reelfs, run
from tapegen import lines, locate, noise, read_image

TEXT = as_lines(lines(300))


def record(*options, name="read_me.first.text", data=TEXT):
    """Return VOL1, HDR1, HDR2 and the data blocks of a file that is recorded without a fault."""
    result = reelfs("create", "--force", "-o", "t.tap", *options, put(name, data))
    assert all(found["clause"] == "8.1" for found in as_json("check", "t.tap")["departures"])
    tape = read_image("t.tap")
    return result.errors, *tape[:3], [tape[index] for index in locate(tape, 0).data]


@pytest.mark.parametrize("system", ["rsx", "rsts", "rt11", "vms", "mvs", "mvs-ascii"])
def test_text_comes_back(system):
    errors, *_ = record("--for", system, name="A.TXT")
    assert not errors and cat("A.TXT", "--view=text", "t.tap") == TEXT


def test_rsx():
    errors, vol1, hdr1, hdr2, blocks = record("--for=rsx")
    assert (vol1[24:37], vol1[79:], hdr2[4:10]) == (b" " * 13, b"3", b"D00512")
    assert hdr1[4:21].rstrip() == b"READMEFIR.TEX" and "READMEFIR.TEX" in errors
    assert max(map(len, blocks)) <= 512


@pytest.mark.parametrize("blocklen", [301, 2048])
def test_rsts_gets_blocks_of_even_length(blocklen):
    *_, blocks = record("--for=rsts", f"--blocklen={blocklen}")
    assert {len(block) % 2 for block in blocks} == {0} and any(b"^" == b[-1:] for b in blocks)
    assert cat("read_me.first.text", "t.tap") == TEXT


def test_rt11_gets_a_stream_in_full_blocks():
    _, _, hdr1, _, blocks = record("--for=rt11")
    assert hdr1[4:21].rstrip() == b"README.TEX" and set(map(len, blocks)) == {512}
    assert b"".join(blocks).rstrip(b"\0") == TEXT.replace(b"\n", b"\r\n")
    errors, *_, blocks = record("--for=rt11", "--view=data", name="A.SAV", data=noise(600))
    assert b"".join(blocks) == noise(600) + bytes(424) and "NULs" in errors


def test_a_record_length_alone_gives_mvs_fixed_binary_records():
    options = "--for=mvs", "--view=data"
    _, _, _, hdr2, blocks = record(*options, "--reclen=16", name="A", data=noise(48))
    assert (hdr2[4:15].decode("cp037"), blocks) == ("F3275200016", [noise(48)])
    assert record(*options, name="A", data=noise(48))[3][4:5].decode("cp037") == "U"


def test_mvs_ascii():
    _, _, hdr1, hdr2, _ = record("--for=mvs-ascii", "--recfm=F", name="A", data=b"x\n" * 99)
    assert (hdr1[60:73].rstrip(), hdr2[38:39]) == (b"OS360", b"B")
    assert record("--for=mvs-ascii", name="A", data=b"x\n")[-1] == [b"0005x"]


def test_spanned_records_have_a_length_in_ibm_labels():
    errors, _, _, hdr2, _ = record("--ibm", "--recfm=VBS", name="A")
    assert hdr2[10:15].decode("cp037") == "32756" and not errors
    long = b"x" * 200_000 + b"\n"
    assert "--reclen 99999" in record("--ibm", "--recfm=VBS", name="A", data=long)[0]
    assert not record("--ibm", "--recfm=VBS", "--reclen=99999", name="A", data=long)[0]
    assert cat("A", "--view=text", "t.tap") == long


@pytest.mark.parametrize("options, cause", [
    ("--for=rsx --recfm=S", "cannot read"), ("--for=rsx --blocklen=2048", "512"),
    ("--for=rsts --blocklen=8192", "2048"), ("--for=rt11 --blocklen=256", "512"),
    ("--for=mvs-ascii --offset=4", "offset"), ("--for=vms --ibm", "ASCII"),
    ("--for=cpm", "rt11"), ("--label-version=7", "1 to 4"), ("--ibm --label-version=3", "IBM"),
])
def test_what_a_system_cannot_read_is_refused(options, cause):
    result = reelfs("create", "-o", "t.tap", *options.split(), put("A", b""), status=2)
    assert cause in result.errors and list(contents()) == ["A"]


@pytest.mark.parametrize("options, digit", [("--for=rsx", b"3"), ("--label-version=1", b"1"),
                                            ("--label-version=4 --for=vms", b"4")])
def test_mkfs_sets_the_label_version(options, digit):
    run("mkfs.reelfs", *options.split(), "t.tap")
    assert read_image("t.tap")[0][79:] == digit


@pytest.mark.parametrize("options, name, data, advice", [
    ("--ibm --recfm=U --view=lines", "A", b"one\n", "--view text"),
    ("--recfm=F", "A", "Grüße\n".encode(), "--charset"),
    ("--recfm=S", "A", noise(999), "--view data"),
    ("--ibm", "A.RATHER.LONG.DATA.SET.NAME", b"x", "file_id"),
], ids=["unconverted", "utf8", "binary", "name"])
def test_a_change_is_told_with_its_remedy(options, name, data, advice):
    assert advice in record(*options.split(), name=name, data=data)[0]


def sample(rng, view):
    """Input that is mostly fit for the view, with now and then one awkward thing in it."""
    rows = [b"".join(rng.choices([b"WORD", b"A", b" B", b"9"], k=9)).ljust(20, b".")[:20]
            for _ in range(rng.choice([1, 60]))]
    if rng.random() < 0.7:
        awkward = rng.choice([" ", "\r", "\0", "\x85", "é", "Ж", "\ufeff", "^" * 20, "\t", "\x0e",
                              "\x1a", "\x0c", ""]).encode()
        index = rng.choice([0, -1])
        rows[index] = rng.choice([awkward, (awkward + rows[index])[:20],
                                  rows[index][len(awkward):] + awkward])
    if view == "records":
        return as_pieces(rows)
    return b"".join(rows) if view == "data" else as_lines(rows)[:rng.choice([None] * 5 + [-1])]


FORMATS = ([f"--recfm={recfm}" for recfm in "FDS"] + ["--for=rt11", "--for=rsts", "--for=mvs-ascii"]
           + [f"--ibm --recfm={recfm}" for recfm in ("F", "FB", "V", "VBS", "U", "FBA")])


@pytest.mark.parametrize("view", ["data", "lines", "text", "records"])
@pytest.mark.parametrize("options", FORMATS)
@pytest.mark.many_images
def test_what_goes_in_comes_out_or_is_warned_of(options, view):
    rng, silent = random.Random(options + view), 0
    lengths = ["--reclen=20"] * ("=F" in options)
    for charset in (None, "latin1", "utf8", "koi7", "koi8", "ibm037", "ibm1025", "topbit") * 2:
        data = sample(rng, view)
        result = reelfs("create", "--force", "-o", "t.tap", "--view", view, *options.split(),
                        *lengths, *[f"--charset={charset}"] * bool(charset), put("A", data),
                        status=(0, 1, 2))
        assert result.errors or not result.returncode
        back = result.returncode or cat("A", "--view", view, "t.tap")
        if not result.errors:
            silent += 1
            assert from_pieces(back) == from_pieces(data) if view == "records" else back == data, (
                charset, data)
    assert silent or (options == "--for=rt11" and view != "text") or (
        view == "lines" and "--ibm" in options)
