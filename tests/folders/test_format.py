"""Folder sidecars are what the specification says, and nothing in one is trusted."""

import os
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext
from araext.files.folders.members import check_leaf
from araext.files.sizing import choose_folder_layout
from tests.files import reference
from tests.files.reference import member
from tests.files.samples import content, posix_only, zero

from .samples import Folder, snapshot

GOLDEN = Path(__file__).parents[1] / "golden" / "folder_v1.ara"
FILE, FOLDER, LINK = range(3)
TIME_NS = 1_000_000_000_123_456_000
ROOT = member(0, FOLDER, b"", 0o755)


def build_golden():
    members = [
        member(0, FOLDER, b"", 0o755, TIME_NS),
        member(0, FILE, b"one", 0o600, TIME_NS, 1000),
        member(0, FOLDER, "caf\u00e9".encode(), 0o700, TIME_NS),
        member(2, FILE, b"empty", 0o644, -(10**9)),
        member(2, LINK, b"link", 0, TIME_NS, target=b"../one"),
        member(2, FILE, b"two", 0o755, TIME_NS + 1, 130),
    ]
    contents = content(1000, "one"), content(130, "two")
    return reference.folder_sidecar(b"".join(members), contents, (1300, 100, 2, 3, 12, 3))


def test_the_documented_format_gives_the_golden_sidecar():
    assert build_golden() == GOLDEN.read_bytes()


@posix_only
def test_the_golden_sidecar_restores_its_tree_and_itself(tmp_path):
    (tmp_path / "tree.ara").write_bytes(zero(0, 300)(GOLDEN.read_bytes()))
    assert araext.repair(tmp_path / "tree").status == "repaired"
    assert snapshot(tmp_path / "tree") == {
        "one": (content(1000, "one"), 0o100600, TIME_NS),
        "caf\u00e9": 0o40700,
        "caf\u00e9/empty": (b"", 0o100644, -(10**9)),
        "caf\u00e9/link": "../one",
        "caf\u00e9/two": (content(130, "two"), 0o100755, TIME_NS + 1),
    }
    assert (tmp_path / "tree.ara").read_bytes() == GOLDEN.read_bytes()


def test_protect_writes_the_documented_format(tmp_path):
    folder = Folder(tmp_path / "tree", {"a": 900_000, "sub/b": 70})

    def entry(index, kind, name):
        status = (folder / name).stat()
        details = status.st_mode & 0o777, status.st_mtime_ns, status.st_size * (kind == FILE)
        leaf = name.rpartition("/")[2].encode()
        return member(index, kind, leaf, *details, owner=(status.st_uid, status.st_gid))

    entries = (0, FOLDER, ""), (0, FILE, "a"), (0, FOLDER, "sub"), (2, FILE, "sub/b")
    sizes = struct.unpack_from("<QIIQII", folder.sidecar_data, 16)
    contents = [folder.original[name][0] for name in ("a", "sub/b")]
    listed = b"".join(entry(*each) for each in entries)
    assert folder.sidecar_data == reference.folder_sidecar(listed, contents, sizes)


HOSTILE = {
    "up": ROOT + member(0, FOLDER, b"..") + member(1, FILE, b"x"),
    "dot": ROOT + member(0, FOLDER, b"."),
    "slash": ROOT + member(0, FILE, b"../x"),
    "absolute": ROOT + member(0, FILE, b"/x"),
    "empty": ROOT + member(0, FILE, b""),
    "nul": ROOT + member(0, FILE, b"a\0b"),
    "through a link": ROOT + member(0, LINK, b"a", 0, target=b"..") + member(1, FILE, b"x"),
    "link and folder": ROOT + member(0, LINK, b"a", 0, target=b"..") + member(0, FOLDER, b"a"),
    "its own folder": ROOT + member(1, FOLDER, b"a"),
    "a named root": member(0, FOLDER, b".."),
    "a link as the root": member(0, LINK, b"", 0, target=b"/"),
    "an empty link": ROOT + member(0, LINK, b"a", 0),
    "setuid": ROOT + member(0, FILE, b"x", 0o4755),
    "another kind": ROOT + member(0, 3, b"x"),
    "too long": ROOT + member(0, FILE, b"x", length=2**50),
    "too deep": ROOT + b"".join(member(n, FOLDER, b"n" * 200) for n in range(21)),
    "cut short": ROOT + member(0, FILE, b"name")[:-1],
    "a huge link": ROOT + member(0, LINK, b"a", 0, length=2**60),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_hostile_list_is_refused_before_anything_is_written(tmp_path, kind):
    (tmp_path / "tree.ara").write_bytes(
        reference.folder_sidecar(HOSTILE[kind], [], (640, 64, 1, 1, 12, 3))
    )
    with pytest.raises(araext.FormatError, match="is malformed"):
        araext.repair(tmp_path / "tree", undo_edits=True)
    assert os.listdir(tmp_path) == ["tree.ara"]


@pytest.mark.parametrize(
    "leaf", ["C:", "a\\b", "a:stream", "NUL", "con.txt", "COM1 .x", "lpt\u00b9", "a.", ".. ", "*"]
)
def test_what_windows_would_take_for_something_else(leaf, monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    assert check_leaf(leaf) == leaf
    monkeypatch.setattr("sys.platform", "win32")
    assert check_leaf("console.txt")
    with pytest.raises(ValueError, match="no name of a file"):
        check_leaf(leaf)


@pytest.mark.parametrize(
    ("list_bytes", "sizes", "cause"),
    [
        (2**31, (2**32, 4096, 128, 64, 100, 25), "list's length"),
        (2**27, (2**32, 4096, 128, 64, 100, 25), "too little of it is left"),
        (100, (2**50, 4096, 128, 2**24, 100, 25), "too little of it is left"),
    ],
)
def test_sizes_are_checked_before_memory_is_taken(tmp_path, list_bytes, sizes, cause):
    fields = b"\x89ARATREE" + struct.pack("<IIQIIQIIQQ", 1, list_bytes, *sizes, 0, 0)
    (tmp_path / "tree.ara").write_bytes(reference.header(fields, bytes(16), 0) + bytes(1000))
    repair = araext.repair
    tracemalloc.start()
    try:
        with pytest.raises(araext.FormatError, match=cause):
            repair(tmp_path / "tree")
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@given(
    st.lists(st.integers(0, 40).flatmap(lambda bits: st.integers(0, 2**bits)), max_size=9),
    st.integers(5, 28).flatmap(lambda bits: st.integers(33, 2**bits + 1 - (bits > 5))),
    st.floats(1e-6, 10),
    st.none() | st.sampled_from([64, 1000, 65536]),
)
def test_every_tree_gets_a_layout_that_the_format_allows(sizes, list_bytes, share, block_bytes):
    layout = choose_folder_layout(np.array(sizes, np.int64), list_bytes, share, block_bytes)
    assert layout.file_bytes >= sum(sizes)
    assert layout.group_count * layout.repair_count * layout.block_bytes >= share * sum(sizes)
