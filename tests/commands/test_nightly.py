"""A nightly update from cron: it never records damage, and no advice undoes the owner's work."""

import contextlib
import errno
import os
import shutil
from pathlib import Path
from unittest import mock

import pytest

from araext.files.reading import Reader

from ..files.samples import (
    content,
    flip,
    insert,
    no_hard_links,
    ordinary_user,
    posix_only,
    root_only,
)
from ..folders.samples import grow, rot, snapshot
from .test_files import records, run

NIGHTLY = "protect", "-u", "--drop-missing", "--only-problems"


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grow(Path("p"), {f"{n // 20}/{n}.jpg": 30_000 for n in range(40)})
    assert run("protect", "p").exit_code == 0
    return Path("p.ara").read_bytes()


@contextlib.contextmanager
def watching_reads(spoil=lambda name, count: False):
    """Yield the bytes read of each file. `spoil` says which reads are to give a wrong bit."""
    counts, real = {}, Reader._read_once

    def read_once(reader, view, offset):
        name, count = reader.path.as_posix(), real(reader, view, offset)
        if spoil(name, counts.get(name, 0)):
            view[0] ^= 1
        counts[name] = counts.get(name, 0) + count
        return count

    with mock.patch.object(Reader, "_read_once", read_once):
        yield counts


def has_notes():
    try:
        os.setxattr("p.ara", "user.test", b"")
    except (AttributeError, OSError):
        return False
    return True


@pytest.mark.parametrize("unmount", [os.mkdir, str])
def test_a_disk_that_is_not_mounted(stored, unmount):
    os.rename("p", "away")
    unmount("p")
    result = run(*NIGHTLY, "p")
    assert (result.exit_code, "more than half" in result.stdout) == (1, True)
    assert Path("p.ara").read_bytes() == stored


def test_half_may_go_and_more_must_be_named(stored):
    shutil.rmtree("p/0")
    os.unlink("p/1/20.jpg")
    assert run(*NIGHTLY, "p").exit_code == 1
    assert run("protect", "-u", "--accept", "p/0", "p").exit_code == 1  # The other is missing too.
    assert Path("p.ara").read_bytes() == stored
    assert run(*NIGHTLY, "--accept", "1/20.jpg", "p").exit_code == 0
    assert records("verify", "p")[0]["member_count"] == 20


@pytest.mark.parametrize("copied", ["p", "p/0"])
def test_rot_in_a_copy_without_times(stored, copied):
    rot(Path("p/0/3.jpg"), flip(0))
    os.rename(copied, "original")
    shutil.copytree("original", copied, copy_function=shutil.copyfile)
    Path("p/0/4.jpg").write_text("edited" * 4000)
    (record,) = records("verify", "p")
    assert (record["damaged"], record["modified"]) == (["0/3.jpg"], ["0/4.jpg"])
    assert (run(*NIGHTLY, "--quick", "p").exit_code, Path("p.ara").read_bytes()) == (1, stored)
    assert records("repair", "--purge", "p")[0]["backups"] == [os.path.normpath("p/0/3.jpg.1")]
    assert (run(*NIGHTLY, "p").output, run("verify", "p").exit_code) == ("", 0)


@pytest.mark.parametrize("options", [[], ["--block-bytes", "1000"]])
def test_a_bad_read_is_never_recorded(stored, options):
    Path("p/new").write_text("new")
    with watching_reads(lambda name, count: name == "p/0/3.jpg" and not count):
        result = run(*NIGHTLY, *options, "p")
    assert (result.exit_code, "3.jpg: gave other bytes" in result.stderr) == (6, True)
    assert Path("p.ara").read_bytes() == stored
    rot(Path("p/1/30.jpg"), flip(-1))
    assert (run(*NIGHTLY, *options, "p").exit_code, Path("p.ara").read_bytes()) == (1, stored)
    run("repair", "--purge", "p")
    assert (run(*NIGHTLY, *options, "p").exit_code, run("verify", "p").exit_code) == (0, 0)


@posix_only
def test_a_bad_read_of_a_single_file_with_a_new_mode_is_never_recorded():
    run("protect", "p/0/3.jpg")
    os.chmod("p/0/3.jpg", 0o400)
    with watching_reads(lambda name, count: name == "p/0/3.jpg" and count >= 30_000):
        assert run(*NIGHTLY, "p/0/3.jpg").exit_code == 6
    assert run("verify", "p/0/3.jpg").exit_code == 0


@pytest.mark.parametrize("quick", [[], ["--quick"]])
def test_each_member_is_read_once(quick):
    with watching_reads() as counts:
        assert run(*NIGHTLY, *quick, "p").exit_code == 0
    assert (
        sum(count for name, count in counts.items() if name != "p.ara") == (not quick) * 1_200_000
    )
    Path("p/0/3.jpg").write_text("edited")
    with watching_reads() as counts:
        assert run(*NIGHTLY, *quick, "p").exit_code == 0
    assert sorted(count for name, count in counts.items() if name != "p.ara") == [6] + 39 * [30_000]


def test_quick_and_accept_on_a_single_file():
    run("protect", "p/0/3.jpg")
    rot(Path("p/0/3.jpg"), flip(0))
    assert "no content was read" in run("protect", "-u", "--quick", "p/0/3.jpg").stdout
    assert run(*NIGHTLY, "p/0/3.jpg").exit_code == 1
    assert run(*NIGHTLY, "--accept", "p/0/4.jpg", "p/0/3.jpg").exit_code == 3
    assert run(*NIGHTLY, "--accept", "3.jpg", "p/0/3.jpg").exit_code == 0
    assert run("verify", "p/0/3.jpg").exit_code == 0


def test_a_first_sidecar_is_reported():
    os.rename("p", "renamed")
    result = run(*NIGHTLY, "renamed")
    assert (result.exit_code, "first sidecar" in result.stdout) == (0, True)
    assert run(*NIGHTLY, "renamed").output == ""


@root_only
def test_a_time_that_cannot_be_put_back_is_told_and_later_rot_is_still_rot():
    Path("file").write_bytes(content(30_000))
    os.utime("file", (1e9, 1e9))
    os.chmod("file", 0o666)
    run("protect", "file")
    rot(Path("file"), flip(0))
    with ordinary_user():
        result = run("repair", "--in-place", "--purge", "file")
    assert (result.exit_code, "modification time could not be put" in result.stderr) == (0, True)
    rot(Path("file"), flip(1))
    assert run(*NIGHTLY, "file").exit_code == 1
    Path("file").write_text("edited")
    assert (run(*NIGHTLY, "file").exit_code, list(Path().glob("*.mark"))) == (0, [])


def test_a_repair_is_advised_only_for_damage_that_it_can_mend():
    os.unlink("p/0/3.jpg")
    text = run("protect", "-u", "p").stdout
    assert ("repair first" in text, "--drop-missing" in text, "--only" in text) == (0, 1, 1)
    rot(Path("p/0/4.jpg"), flip(0))
    assert "repair first, with --leave-missing" in run("protect", "-u", "p").stdout
    for number in range(5, 12):
        rot(Path(f"p/0/{number}.jpg"), lambda data: data[::-1])
    text = run("protect", "-u", "p").stdout
    assert ("repair first" in text, "--only" in text, "--accept" in text) == (0, 0, 1)


def test_only_and_leave_missing():
    before = snapshot(Path("p"))
    grow(Path("p/extra"), {"deep/a": 10, "deep/b": 10})
    run("protect", "-u", "p")
    shutil.rmtree("p/extra")
    for name in "0/3.jpg", "1/30.jpg":
        rot(Path("p", name), flip(0))
    assert run("repair", "--only", "absent", "p").exit_code == 3
    result = run("repair", "-p", "--only-problems", "--only", os.path.abspath("p/0"), "p")
    assert (result.exit_code, "left as it is: 1/30.jpg" in result.stdout) == (0, True)
    assert records("verify", "p")[0]["damaged"] == ["1/30.jpg"]
    assert run("repair", "-p", "--leave-missing", "p").exit_code == 0
    assert snapshot(Path("p")) == before
    assert run("repair", "--only", "extra/deep/a", "p").exit_code == 0
    assert os.listdir("p/extra/deep") == ["a"]


def test_each_of_several_folders_gets_its_own_names():
    grow(Path("q"), {"a": 10, "b": 10, "c": 10})
    run("protect", "q")
    os.unlink("q/a")
    assert run("protect", "-u", "--accept", "q/a", "p", "q").exit_code == 0


@pytest.mark.parametrize("arguments", [["p"], ["p/0/3.jpg"], ["--in-place", "p/0/3.jpg"]])
def test_a_caption_survives_a_purge(arguments):
    run("protect", "p/0/3.jpg")
    rot(Path("p/0/3.jpg"), insert(30_000, 20))
    caption = Path("p/0/3.jpg").read_bytes()[-20:]
    text = run("protect", "-u", arguments[-1]).stdout
    assert ("--accept" in text, "repair first" in text) == (True, False)
    assert "--accept" in run("repair", "--purge", *arguments).stdout
    assert caption in next(Path("p/0").glob("3.jpg.1*")).read_bytes()


def test_accept_takes_in_only_what_it_names(stored):
    for name in "0/3.jpg", "1/30.jpg":
        rot(Path("p", name), flip(0))
    assert run(*NIGHTLY, "--accept", "0", "p").exit_code == 1
    assert Path("p.ara").read_bytes() == stored
    assert run(*NIGHTLY, "--accept", "0/", "--accept", "p/1/30.jpg", "p").exit_code == 0
    assert run("verify", "p").exit_code == 0


@posix_only
@pytest.mark.parametrize("outside_count", [0, 1])
def test_hard_links_stay_linked(outside_count):
    for name in ["p/twin", "p/triplet", "outside"][: 2 + outside_count]:
        os.link("p/0/3.jpg", name)
    run("protect", "-u", "p")
    rot(Path("p/twin"), flip(0))
    (record,) = records("repair", "p")
    assert (record["other_link_count"], len(record["backups"])) == (outside_count, 1)
    assert len({os.stat(f"p/{name}").st_ino for name in ("twin", "triplet", "0/3.jpg")}) == 1
    assert run("verify", "p").exit_code == 0


@pytest.mark.parametrize("links", [contextlib.nullcontext, no_hard_links])
@pytest.mark.parametrize("notes", [True, False])
def test_backups_are_left_out(links, notes, monkeypatch):
    if not notes:
        monkeypatch.setattr("araext.files.backups.write_note", lambda *_: None)
    rot(Path("p/0/3.jpg"), flip(0))
    with links():
        run("repair", "p")
    Path("p/0/4.jpg.1").write_text("only named like one")
    if notes and has_notes():
        Path("p/0/3.jpg").write_text("edited")
    assert records("protect", "-u", "p")[0]["new"] == ["0/4.jpg.1"]
    os.unlink("p/0/3.jpg.1")
    assert run("protect", "-u", "p").exit_code == 0


def test_backups_of_single_files_are_left_out():
    run("protect", "p/0/3.jpg")
    rot(Path("p/0/3.jpg"), flip(0))
    run("repair", "p/0/3.jpg")
    assert run(*NIGHTLY, *map(str, Path("p/0").glob("3*"))).output == ""
    assert not Path("p/0/3.jpg.1.ara").exists()


def test_a_redundancy_that_cannot_be_told():
    os.mkdir("q")
    run("protect", "-r", "30", "q")
    Path("q/a").write_text("tiny")
    assert "10% was used" in run("protect", "-u", "q").stdout
    Path("q/b").write_bytes(content(10**6))
    assert "10% was used" in run(*NIGHTLY, "q").stderr
    Path("q/c").touch()
    assert "was used" not in run("protect", "-u", "q").output


def test_a_margin_that_edits_have_used_up():
    for number in range(6):
        Path(f"p/0/{number}.jpg").write_text("edited")
    result = run("verify", "--only-problems", "p")
    assert (result.exit_code, "warning: changes have used up" in result.stdout) == (0, True)


@posix_only
def test_a_folder_of_links_alone():
    os.mkdir("q")
    os.symlink("../p", "q/link")
    result = run("protect", "--only-problems", "q")
    assert (result.exit_code, "only symbolic links" in result.stderr) == (0, True)


@pytest.mark.parametrize("notes", [True, False])
def test_two_files_of_one_name_do_not_share_a_sidecar(notes, monkeypatch):
    if not notes:
        monkeypatch.setattr("araext.files.origins.write_note", lambda *_: None)
    os.mkdir("s")
    shutil.copyfile("p/1/30.jpg", "p/1/3.jpg")
    run(*NIGHTLY, "--sidecar", "s", "p/0/3.jpg")
    stored = Path("s/3.jpg.ara").read_bytes()
    for command, code in (NIGHTLY, 4), (["protect"], 3):
        result = run(*command, "--sidecar", "s", "p/1/3.jpg")
        assert (result.exit_code, "another" in result.stderr) == (code, True)
    assert Path("s/3.jpg.ara").read_bytes() == stored
    Path("p/0/3.jpg").write_text("rewritten")
    accept = [] if notes and has_notes() else ["--accept", "3.jpg"]
    assert run(*NIGHTLY, *accept, "--sidecar", "s", "p/0/3.jpg").exit_code == 0


@posix_only
def test_nothing_is_set_by_name():
    names = [name for name in ("chown", "chmod", "utime", "setxattr") if hasattr(os, name)]
    grow(Path("q"), {"sub/a": 10, "b": 10})
    run("protect", "q")
    shutil.rmtree("q/sub")
    rot(Path("q/b"), flip(0))
    spies = {name: mock.Mock(wraps=getattr(os, name)) for name in names}
    with mock.patch.multiple(os, **spies):
        assert run("repair", "--purge", "q").exit_code == 0
    assert {type(call.args[0]) for spy in spies.values() for call in spy.call_args_list} == {int}


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.E2BIG, errno.ERANGE, errno.EPERM])
def test_an_attribute_that_does_not_fit(code):
    if not has_notes():
        pytest.skip("needs extended attributes")
    os.setxattr("p/0/3.jpg", "user.caption", b"text")
    run("protect", "p/0/3.jpg")
    with mock.patch("os.setxattr", side_effect=OSError(code, os.strerror(code))):
        result = run("repair", "--output", "out", "p/0/3.jpg")
    assert (result.exit_code, "user.caption was not kept" in result.stderr) == (0, True)
    assert Path("out").read_bytes() == Path("p/0/3.jpg").read_bytes()


def test_the_advice_after_a_repair_in_place_never_takes_the_archive_for_the_file():
    run("protect", "p/0/3.jpg")
    rot(Path("p/0/3.jpg"), insert(30_000, 20))
    text = run("repair", "--in-place", "p/0/3.jpg").stdout
    assert ("append the archive's last member" in text, "in its place" in text) == (True, False)


def test_a_name_that_could_mean_two_members_is_refused(stored, monkeypatch):
    rot(Path("p/0/3.jpg"), flip(0))
    shutil.copytree("p", "q")
    assert run(*NIGHTLY, "--accept", "0/3.jpg", "p", "q").exit_code == 3
    monkeypatch.chdir("p/1")
    assert run(*NIGHTLY, "--accept", ".", "..").exit_code == 3
    assert Path("../../p.ara").read_bytes() == stored
    assert "accepted, though damaged: 0/3.jpg" in run(*NIGHTLY, "--accept", "../0", "..").stdout


def test_files_that_were_all_emptied_count_as_gone(stored):
    for path in Path("p").rglob("*.jpg"):
        path.write_bytes(b"")
    result = run(*NIGHTLY, "p")
    assert (result.exit_code, "more than half" in result.stdout) == (1, True)
    assert Path("p.ara").read_bytes() == stored
    assert run(*NIGHTLY, "--accept", ".", "p").exit_code == 0


def test_a_pattern_that_leaves_most_out_is_told():
    Path("p/.araignore").write_text("*.jpg")
    assert "now leaves out most" in run(*NIGHTLY, "p").stderr


def test_patterns_that_cannot_be_read_stop_no_repair():
    os.mkdir("p/.araignore")
    rot(Path("p/0/3.jpg"), flip(0))
    result = run("repair", "p")
    assert (result.exit_code, "leaves nothing out" in result.stderr) == (0, True)


def test_rot_in_a_rotated_log(stored):
    if not has_notes():
        pytest.skip("without extended attributes it cannot be told from a backup")
    rot(Path("p/0/3.jpg").rename("p/0/3.jpg.1"), flip(0))
    assert (run(*NIGHTLY, "p").exit_code, Path("p.ara").read_bytes()) == (1, stored)


def test_rot_in_a_file_that_was_copied_and_moved(stored):
    rot(Path("p/0/3.jpg").rename("p/moved"), flip(0))
    for path in Path("p").rglob("*"):
        os.utime(path)
    assert (run(*NIGHTLY, "p").exit_code, Path("p.ara").read_bytes()) == (1, stored)


def test_a_purge_keeps_a_member_that_was_moved_over_its_twin():
    for path in Path("p").rglob("*"):
        os.utime(path, (1e9, 1e9))
    run("protect", "-f", "p")
    moved = Path("p/0/2.jpg").read_bytes()
    os.replace("p/0/2.jpg", "p/0/1.jpg")
    (record,) = records("repair", "--purge", "p")
    assert (record["moved"], record["modified"]) == ([["0/2.jpg", "0/1.jpg"]], ["0/1.jpg"])
    assert Path("p/0/1.jpg").read_bytes() == moved
    run("repair", "--purge", "--undo-edits", "p")
    assert Path("p/0/1.jpg.1").read_bytes() == moved


def test_a_clone_with_its_sidecars_is_no_second_owner():
    os.makedirs("d/s")
    os.rename("p", "d/p")
    run("protect", "--sidecar", "d/s", "d/p")
    shutil.copytree("d", "e")
    assert run(*NIGHTLY, "--sidecar", "e/s", "e/p").exit_code == 0
    assert run("repair", "--sidecar", "d/s", "e/p").exit_code == (4 if has_notes() else 0)


@pytest.mark.parametrize("tick_ns", [10**9, 2 * 10**9, 10**7])
def test_a_file_that_moved_and_rotted_after_its_time_was_rounded(tick_ns):
    time_ns = 1_600_000_001_234_567_891
    os.utime("p/0/3.jpg", ns=(time_ns, time_ns))
    assert run(*NIGHTLY, "p").exit_code == 0
    os.utime("p/0/3.jpg", ns=(time_ns, time_ns - time_ns % tick_ns))
    os.rename("p/0/3.jpg", "p/x.jpg")
    rot(Path("p/x.jpg"), flip(5))
    result = run(*NIGHTLY, "p")
    assert result.exit_code == 1
    assert "damaged: x.jpg" in result.stdout


def test_a_new_redundancy_is_applied_once_and_never_over_rot(stored):
    arguments = "protect", "-u", "--quick", "-r", "50", "p"
    assert records(*arguments)[0]["status"] == "protected"
    assert Path("p.ara").stat().st_size > 3 * len(stored)
    assert records(*arguments)[0]["unread"]
    rot(Path("p/0/3.jpg"), flip(5))
    assert records("protect", "-u", "-r", "20", "p")[0]["damaged"] == ["0/3.jpg"]
    assert run("verify", "p").exit_code == 1


def test_a_second_protect_names_the_safe_way_first():
    message = run("protect", "p").stderr
    assert -1 < message.find("--update") < message.find("--force")


@pytest.mark.parametrize("old", ["p", "file"])
def test_the_advice_on_a_renaming_finds_the_rot(old):
    Path("file").write_bytes(content(50_000))
    run("protect", "file")
    rot(Path("file" if old == "file" else "p/0/3.jpg"), flip(5))
    os.rename(old, "q")
    assert "if it was renamed" in run(*NIGHTLY, "q", *["file.ara"] * (old == "file")).stdout
    os.replace(f"{old}.ara", "q.ara")
    assert run(*NIGHTLY, "q").exit_code == 1
    assert run("repair", "q").exit_code == 0


def test_damage_is_not_given_up_while_deleted_files_could_save_it():
    for number in range(6):
        os.rename(f"p/0/{number}.jpg", f"{number}.jpg")
    rot(Path("p/1/20.jpg"), flip(5))
    text = run(*NIGHTLY, "p").stdout
    assert -1 < text.find("put some back") < text.find("gives it up")
    for number in range(4):
        os.rename(f"{number}.jpg", f"p/0/{number}.jpg")
    assert records("repair", "--leave-missing", "p")[0]["status"] == "repaired"


def test_accepting_a_subfolder_is_not_advised_without_a_word_on_its_rot():
    for path in [*Path("p/0").iterdir(), *Path("p/1").glob("2?.jpg")]:
        path.unlink()
    rot(Path("p/1/35.jpg"), flip(5))
    assert "also takes in all damage" in run(*NIGHTLY, "p").stdout


@pytest.mark.parametrize("command", [NIGHTLY, ("verify",), ("repair",)])
def test_an_absent_disk_is_named_before_its_files(command):
    os.rename("p", "away")
    lines = run(*command, "p").stdout.splitlines()
    assert "is its disk mounted?" in lines[1]
    assert not any("brings it back" in line for line in lines)


def test_verify_never_advises_replacing_the_sidecar_of_another_file():
    if not has_notes():
        pytest.skip("needs extended attributes")
    os.mkdir("place")
    shutil.copyfile("p/1/20.jpg", "p/1/3.jpg")
    run("protect", "--sidecar", "place", "p/0/3.jpg")
    os.utime("p/1/3.jpg", (1, 1))
    message = run("verify", "--sidecar", "place", "p/1/3.jpg").stderr
    assert "a sidecar of its own" in message
    assert "--force" not in message


def test_doubt_is_said_as_doubt(stored):
    grow(Path("p/db"), dict.fromkeys("abcde", 5000))
    run(*NIGHTLY, "p")
    for name in "abcd":
        Path("p/db", name).touch()
    Path("p/db/e").write_bytes(content(5000, "edited"))
    result = run(*NIGHTLY, "p")
    assert (result.exit_code, "repair first" in result.stdout) == (1, False)
    assert "damaged" not in result.stdout
    for words in "in doubt: db/e", "cannot tell", "if it was edited: ", "if it has rotted: ":
        assert words in result.stdout
    rot(Path("p/0/3.jpg"), flip(0))
    assert "repair what is damaged, with --only" in run(*NIGHTLY, "p").stdout
    (record,) = records("repair", "--purge", "p")
    assert (record["damaged"], record["in_doubt"]) == (["0/3.jpg", "db/e"], ["db/e"])
    assert [Path(name).read_bytes() for name in record["backups"]] == [content(5000, "edited")]


@pytest.mark.parametrize("deleted_count", [4, 5])
def test_forgetting_more_than_a_tenth_is_told(deleted_count):
    for number in range(deleted_count):
        os.unlink(f"p/0/{number}.jpg")
    result = run(*NIGHTLY, "p")
    assert (result.exit_code, "more than a tenth" in result.stdout) == (0, deleted_count > 4)
    assert run(*NIGHTLY, "p").output == ""


@pytest.mark.parametrize(("length", "deleted"), [(200_000, ["large"]), (0, list("abcdef"))])
def test_files_and_bytes_each_count_for_a_large_loss(length, deleted):
    grow(Path("p/more"), dict.fromkeys(deleted, length))
    run(*NIGHTLY, "p")
    shutil.rmtree("p/more")
    assert records(*NIGHTLY, "p")[0]["much_forgotten"]


@pytest.mark.parametrize("path", ["p", "p/0/3.jpg"])
@pytest.mark.parametrize("length", [14_999, 15_000])
def test_a_file_that_has_lost_most_of_its_length_is_told(path, length):
    run("protect", "-u", path)
    os.truncate("p/0/3.jpg", length)
    result = run(*NIGHTLY, path)
    assert (result.exit_code, "lost most of its length" in result.stdout) == (0, length < 15_000)


@pytest.mark.parametrize("settings", [["-r", "400"], ["--block-bytes", "1000"]])
def test_new_settings_apply_to_a_single_file_at_once_and_never_over_rot(settings):
    path, arguments = Path("p/0/3.jpg"), [*NIGHTLY, "--quick", *settings, "p/0/3.jpg"]
    run("protect", str(path))
    stored = Path("p/0/3.jpg.ara").read_bytes()
    with watching_reads(lambda name, count: name == "p/0/3.jpg" and count == 30_000):
        assert run(*arguments).exit_code == 6
    rot(path, flip(0))
    assert (run(*arguments).exit_code, Path("p/0/3.jpg.ara").read_bytes()) == (1, stored)
    rot(path, flip(0))
    assert records("protect", "-u", *settings, str(path))[0]["status"] == "protected"
    assert Path("p/0/3.jpg.ara").read_bytes() != stored
    assert records("protect", "-u", "--quick", *settings, str(path))[0]["unread"]


def test_an_unreadable_member_is_neither_intact_nor_damaged():
    with mock.patch.object(Reader, "_read_once", refusing("3.jpg")):
        result = run("verify", "p")
    assert result.exit_code == 6
    assert result.stdout.startswith("p: not fully checked, as 1 member gave an error; 8 of ")
    assert "blocks unreadable;" in result.stdout


def refusing(leaf, real=Reader._read_once):
    def read_once(reader, view, offset):
        if reader.path.name == leaf:
            raise OSError(errno.ESTALE, "Stale file handle")
        return real(reader, view, offset)

    return read_once


@pytest.mark.parametrize("place", [[], ["--sidecar", "s"]])
def test_a_member_is_pointed_to_the_sidecar_of_its_folder(place):
    os.mkdir("s")
    if place:
        os.rename("p.ara", "s/p.ara")
    rot(Path("p/0/3.jpg"), flip(0))
    result = run("repair", *place, "p/0/3.jpg")
    advised = result.stderr.split(", and ")[-1].split(" mends")[0].split()
    assert (result.exit_code, "--only" in advised, run(*advised).exit_code) == (4, True, 0)
    assert Path("p/0/3.jpg.1").exists()


@pytest.mark.parametrize(("path", "folder"), [("p", "p/0"), ("p", "."), ("p/0/3.jpg", "p/0")])
def test_a_temporary_file_that_a_kill_has_left_is_named(path, folder):
    Path(folder, ".araext-0123456789abcdef.tmp").touch()
    result = run(*NIGHTLY, path)
    assert (result.exit_code, result.stderr.count(".araext-0123456789abcdef.tmp")) == (0, 1)
