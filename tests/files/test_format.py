import dataclasses
import math
import tracemalloc

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import araext
from araext.files.sizing import choose_layout

from . import golden, reference
from .samples import BLOCK, SIZE, Sample, content, flip, posix_only, small_groups, zero


def lay_out_golden(name, folder):
    data, stored = content(golden.SIZES[name][0]), (golden.FOLDER / name).read_bytes()
    (folder / "file").write_bytes(data)
    (folder / "file.ara").write_bytes(stored)
    return folder / "file", data, stored


@pytest.mark.parametrize("name", golden.SIZES)
def test_the_documented_format_gives_the_golden_sidecars(name):
    assert golden.build(name) == (golden.FOLDER / name).read_bytes()


@pytest.mark.parametrize("name", golden.SIZES)
def test_golden_sidecars_repair_their_files_and_themselves(name, tmp_path):
    path, data, stored = lay_out_golden(name, tmp_path)
    assert araext.verify(path).status == "intact"
    path.write_bytes(zero(5000, 3000)(data) + b"more")
    (tmp_path / "file.ara").write_bytes(zero(0, 100)(stored))
    assert araext.repair(path).status == "repaired"
    assert (path.read_bytes(), (tmp_path / "file.ara").read_bytes()) == (data, stored)


@posix_only
def test_a_deleted_file_gets_its_mode_and_time_from_the_header(tmp_path):
    path, _, _ = lay_out_golden("empty_v1.ara", tmp_path)
    path.unlink()
    assert araext.repair(path).status == "repaired"
    assert path.stat().st_mode & 0o7777 == golden.DETAILS["mode"]
    assert path.stat().st_mtime_ns == golden.DETAILS["mtime_ns"]


@pytest.mark.parametrize("size", [0, 1, 1000, SIZE])
def test_protect_writes_the_documented_format(size, tmp_path):
    sample = Sample(tmp_path / "file", content(size))
    with small_groups():
        sizes = dataclasses.astuple(choose_layout(size, 0.1))
    assert sizes[3] == (4 if size == SIZE else 1)
    status = sample.path.stat()
    assert sample.sidecar_data == reference.sidecar(
        sample.data, sizes, mode=status.st_mode & 0o777, mtime_ns=status.st_mtime_ns
    )


def forge(folder, sizes, **details):
    (folder / "file").write_bytes(content(1000))
    fields = reference.header_fields(sizes, **details)
    (folder / "file.ara").write_bytes(reference.header(fields, bytes(16), 0) + bytes(1000))
    return folder / "file"


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ((2**63, 4096, 128, 2**40, 100, 25), "file's length"),
        ((1000, 0, 1, 1, 4, 1), "block length"),
        ((1000, 2**31, 1, 1, 4, 1), "block length"),
        ((1000, 64, 0, 1, 4, 1), "blocks per extent"),
        ((1000, 64, 2**31, 1, 4, 1), "blocks per extent"),
        ((1000, 64, 1, 0, 4, 1), "number of groups"),
        ((1000, 64, 1, 2**60, 4, 1), "number of groups"),
        ((1000, 64, 1, 1, 0, 0), "table"),
        ((1000, 64, 1, 1, 4, 5), "table"),
        ((1000, 64, 1, 1, 2**31, 1), "symbols per group"),
        ((2**40, 4096, 128, 1, 4, 1), "symbols per group"),
        ((2**30, 65536, 1, 1, 4, 1), "bytes per group"),
        ((1000, 65536, 1, 1, 1000, 1), "sidecar's length"),
        ((2**50, 4096, 128, 2**24, 100, 25), "too little of it is left"),
    ],
)
@pytest.mark.parametrize("call", [araext.verify, araext.repair])
def test_sizes_are_checked_before_memory_or_disk_is_taken(sizes, cause, call, tmp_path):
    path = forge(tmp_path, sizes)
    tracemalloc.start()
    try:
        with pytest.raises(araext.FormatError, match=cause):
            call(path)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()
    assert len(list(tmp_path.iterdir())) == 2


def test_a_header_cannot_ask_for_a_setuid_file(tmp_path):
    with pytest.raises(araext.FormatError, match="mode"):
        araext.verify(forge(tmp_path, (1000, 64, 1, 1, 4, 1), mode=0o4755))


def test_a_later_version_is_named(tmp_path):
    with pytest.raises(araext.FormatError, match="version 2, expected 1"):
        araext.verify(forge(tmp_path, (1000, 64, 1, 1, 4, 1), version=2))


def test_a_flipped_version_is_mere_damage(sample):
    sample.damage_sidecar(flip(8))
    assert araext.repair(sample.path).status == "repaired"
    assert sample.is_whole()


@pytest.mark.parametrize("junk", [b"", b"PAR2\0PKT" * 99, b"\x89ARAFILE\1\0\0\0" * 99])
def test_junk_is_no_sidecar(sample, junk):
    sample.sidecar.write_bytes(junk)
    with pytest.raises(araext.FormatError, match="not a sidecar"):
        araext.verify(sample.path)


def test_a_sidecar_stored_within_another_is_not_taken_for_it(sample, tmp_path):
    other = Sample(tmp_path / "other", b"other")
    sample.damage_sidecar(lambda data: bytes(8) + other.sidecar_data[:500] + data[508:])
    assert araext.repair(sample.path).status == "repaired"
    assert sample.is_whole()


def test_a_result_with_the_wrong_file_hash_replaces_nothing(tmp_path, monkeypatch):
    path, data, _ = lay_out_golden("groups_v1.ara", tmp_path)
    monkeypatch.setattr(reference, "hash128", lambda _: bytes(16))
    (tmp_path / "file.ara").write_bytes(golden.build("groups_v1.ara"))
    path.write_bytes(flip(7)(data))
    with pytest.raises(araext.FormatError, match="wrong hash"):
        araext.repair(path, purge=True)
    assert path.read_bytes() == flip(7)(data)


def test_a_wrong_repair_block_with_a_right_checksum_is_never_salvaged(tmp_path, monkeypatch):
    path, data, _ = lay_out_golden("groups_v1.ara", tmp_path)
    right = reference.symbols

    def wrong(message, k, ids):
        return right(flip(3)(message) if ids[0] else message, k, ids)

    monkeypatch.setattr(reference, "symbols", wrong)
    (tmp_path / "file.ara").write_bytes(golden.build("groups_v1.ara"))
    path.write_bytes(flip(7)(zero(700, 700)(zero(2800, 700)(data))))
    with pytest.raises(araext.FormatError, match="wrong hash"):
        araext.repair(path, output=tmp_path / "out", salvage=True)
    assert not (tmp_path / "out").exists()


sizes = st.integers(0, 44).flatmap(lambda bits: st.integers(0, 2**bits))


@given(sizes, st.floats(1e-6, 10))
@example(400 << 20, 0.1)
@example(5 << 30, 0.001)
@example(1 << 50, 10)
def test_a_sidecar_exceeds_its_redundancy_by_at_most_1_percent_and_64_kib(size, redundancy):
    layout = choose_layout(size, redundancy)
    assert layout.sidecar_bytes <= size * (redundancy + 0.01) + 65536
    assert layout.block_bytes == BLOCK or size <= 1 << 20


@pytest.mark.parametrize("block_bytes", [64, 100, 512, 4096])
@pytest.mark.parametrize("size", [0, 3, 700, 4096, 20_000, 32_768])
def test_a_small_file_gets_the_fewest_records_that_fill_four_sectors(size, block_bytes):
    layout = choose_layout(size, 0.001, block_bytes)
    for count in range(6, layout.repair_count):  # No file gets fewer than six.
        fewer = dataclasses.replace(layout, repair_count=count, table_count=count // 4)
        assert fewer.sidecar_bytes < 4 * 4096
    assert layout.sidecar_bytes >= 4 * 4096


@given(
    st.integers(1, 1 << 30),
    st.floats(1e-6, 1),
    st.none() | st.integers(1024, 65536),
    st.floats(0, 1),
)
def test_any_burst_of_the_redundancy_leaves_every_group_a_margin(size, share, block_bytes, place):
    layout = choose_layout(size, share, block_bytes)
    length = math.ceil(size * share)
    start = int(place * (size - length))
    first, last = start // layout.block_bytes, (start + length - 1) // layout.block_bytes
    groups = [layout.block_numbers(group) for group in range(layout.group_count)]
    assert sum(map(len, groups)) == layout.block_count
    worst = max(((first <= numbers) & (numbers <= last)).sum() for numbers in groups)
    assert worst + 4 <= layout.repair_count
