"""A scrub finds all damage, and a repair harms nothing."""

import io
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import DecodeError, FileWarning, rebuild_files, scrub_files

from .samples import LARGE, Pipe, Watched, contents_of, flipped, opened, split, write_files

DATA = LARGE[:4500]
FILES, RECORD = split(DATA, 4, 6, 1000), 64 + 250


def read_all(paths):
    return [path.read_bytes() for path in paths]


def test_a_scrub_reads_every_byte_once():
    files = list(map(Watched, FILES))
    report = scrub_files(files[::-1])
    assert (report.bad, report.margin, report.data_bytes, report.rebuilt) == ((), 2, 4500, ())
    assert report.indices == {place: 5 - place for place in range(6)}
    assert [file.places for file in files] == [list(range(len(FILES[0])))] * 6


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, len(FILES[0]) - 1)), unique=True))
def test_any_rot_is_found_and_counted(flips):
    files, hit = list(FILES), [set() for _ in range(5)]
    for index, at in flips:
        files[index] = flipped(files[index], at)
        hit[at // RECORD].add(index)
    for sources in opened(files), map(Pipe, files):
        try:
            report = scrub_files(sources)
        except DecodeError:
            assert len(hit[0]) == 6
        else:
            assert set(report.bad) == set().union(*hit)
            assert report.margin == 2 - max(map(len, hit))


DAMAGE = {
    "missing": (None, 1),
    "empty": (b"", 1),
    "rot": (flipped(FILES[5], 999), 1),
    "rot in its first label": (flipped(FILES[5], 20), 1),
    "cut short": (FILES[5][:-1], 1),
    "longer": (FILES[5] + b"\0", 2),
    "a copy": (FILES[2], 1),
    "a damaged copy": (flipped(FILES[2], 999), 1),
    "half of a copy": (FILES[5][:RECORD] + FILES[2][RECORD:], 1),
    "stale": (split(DATA, 4, 6, 1000)[5], 1),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_repair_restores_the_files(tmp_path, damage):
    content, margin = DAMAGE[damage]
    paths = write_files(tmp_path, [*FILES[:5], content])
    before, found = contents_of(tmp_path), scrub_files(paths)
    assert (found.bad, found.margin, contents_of(tmp_path)) == ((5,), margin, before)
    report = scrub_files(paths, repair=True)
    assert (report.bad, report.rebuilt, report.margin) == ((5,), (5,), margin)
    assert (read_all(paths), len(contents_of(tmp_path))) == (FILES, 6)


@given(order=st.permutations(range(6)))
def test_paths_in_any_order_become_different_shards(tmp_path_factory, order):
    damaged = [None, flipped(FILES[1], 999), flipped(FILES[1], 99), *FILES[3:]]
    paths = write_files(tmp_path_factory.mktemp("shards"), [damaged[index] for index in order])
    assert len(scrub_files(paths, repair=True).rebuilt) == 3
    assert sorted(read_all(paths)) == sorted(FILES)


def test_a_good_copy_stands_for_its_shard_rather_than_a_damaged_one():
    assert scrub_files(opened([flipped(FILES[1], 99), *FILES[1:]])).bad == (0,)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"my diary", "no record was found"), (split(b"newer", 1, 1)[0], "can be read")],
    ids=["no shard file", "another object"],
)
def test_what_may_not_be_expendable_is_replaced_only_by_force(tmp_path, content, cause):
    paths = write_files(tmp_path, [None, *FILES[1:5], content])
    report = scrub_files(paths, repair=True)
    assert (report.bad, report.rebuilt, report.failed) == ((0, 5), (0,), ())
    assert (cause in report.reasons[5], read_all(paths)) == (True, [*FILES[:5], content])
    named = scrub_files(paths, repair=True, object_id=report.object_id)
    assert named.rebuilt == (5,) * content.startswith(b"ARF")
    scrub_files(paths, repair=True, force=True)
    assert read_all(paths) == FILES


@pytest.mark.parametrize(
    ("files", "margin", "data_bytes"),
    [
        ([flipped(file, 999) for file in FILES[:3]] + FILES[3:], -1, 4500),
        ([file[: 2 * RECORD] for file in FILES], -4, 2000),
        ([None] * 3 + FILES[3:], -1, 4500),
    ],
)
def test_lost_data_is_reported_and_nothing_is_written(tmp_path, files, margin, data_bytes):
    paths = write_files(tmp_path, files)
    before, report = contents_of(tmp_path), scrub_files(paths, repair=True, force=True)
    assert (report.margin, report.data_bytes, report.rebuilt) == (margin, data_bytes, ())
    assert contents_of(tmp_path) == before


def test_files_that_have_each_others_shards_are_not_replaced(tmp_path):
    """Whichever came first, a kill between the two renames would leave a shard fewer."""
    crossed = [FILES[a][:RECORD] + FILES[b][RECORD:] for a, b in [(0, 1), (1, 0)]]
    paths = write_files(tmp_path, [*crossed, *FILES[2:5], None])
    report = scrub_files(paths, repair=True)
    assert (report.bad, report.margin, report.rebuilt) == ((0, 1, 5), 1, (5,))
    assert read_all(paths) == [*crossed, *FILES[2:]]


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_second_name_of_a_file_never_costs_its_shard(tmp_path):
    paths = write_files(tmp_path, [*FILES[:4], None, None])
    paths[4].symlink_to(paths[0])
    paths[5].hardlink_to(paths[1])
    report = scrub_files([*paths, paths[2]], repair=True, force=True)
    assert (report.bad, report.rebuilt) == ((4, 5, 6), (5,))
    assert read_all(paths) == [*FILES[:4], FILES[0], FILES[5]]


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_two_bad_paths_that_are_hard_links_of_each_other(tmp_path):
    paths = write_files(tmp_path, [*FILES[:4], flipped(FILES[4], -1), None])
    paths[5].hardlink_to(paths[4])
    assert scrub_files(paths, repair=True).rebuilt == (4, 5)
    assert read_all(paths) == FILES


def test_a_repair_goes_on_past_what_it_cannot_write(tmp_path):
    files = split(DATA, 1, 5, 1000)
    paths = write_files(tmp_path, [None, None, None, None, files[4]])
    sources = [tmp_path / "dead" / "0", None, paths[2], io.BytesIO(), paths[4], tmp_path]
    report = scrub_files(sources, repair=True)
    assert (report.bad, report.rebuilt, report.failed) == ((0, 1, 2, 3, 5), (2,), (0,))
    assert "not rebuilt, as it cannot be written" in report.reasons[0]
    assert paths[2].read_bytes() == files[2]


def test_more_paths_than_shards(tmp_path):
    report = scrub_files(write_files(tmp_path, [*FILES, None]), repair=True)
    assert (report.rebuilt, "all 6 shards" in report.reasons[6]) == ((), True)


@pytest.mark.skipif(os.name != "posix", reason="needs modes")
def test_a_missing_file_comes_back_as_private_as_the_others(tmp_path):
    paths = write_files(tmp_path, [None, *FILES[1:]])
    for path in paths[1:]:
        path.chmod(0o640)
    scrub_files(paths, repair=True)
    assert paths[0].stat().st_mode & 0o777 == 0o640


def test_a_rebuild_warns_of_a_copy_that_it_makes_or_finds(tmp_path):
    names = write_files(tmp_path, [None, *FILES[1:]])[::-1]
    with pytest.warns(FileWarning, match=r"holds shard 5 already, so targets\[5\] is only a copy"):
        rebuild_files(names, {5: names[5]})
    with pytest.warns(FileWarning, match="holds shard 5, as source 0"):
        rebuild_files(names, {0: io.BytesIO()})


@pytest.mark.filterwarnings("error::araext.FileWarning")
def test_a_rebuild_of_a_damaged_file_is_not_warned_of(tmp_path):
    paths = write_files(tmp_path, [flipped(FILES[0], 999), *FILES[1:5], flipped(FILES[5], 999)])
    rebuild_files(paths, {0: tmp_path / "new", 5: paths[5]}, force=True)
    assert read_all([tmp_path / "new", *paths[1:]]) == FILES
