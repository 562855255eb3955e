"""`araext protect`, `verify` and `repair`."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import araext
from araext.commands import main

from ..files.samples import BLOCK, SIZE, Sample, cut, flip, ordinary_user, posix_only, zero


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def records(*arguments):
    return [json.loads(line) for line in run(*arguments, "--json").stdout.splitlines()]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sample():
    return Sample("file")


def test_the_life_of_a_file(sample):
    sample.sidecar.unlink()
    transcript = [run("protect", "file"), run("verify", "file")]
    sample.rot(zero(BLOCK, 3 * BLOCK))
    transcript += [run("verify", "file"), run("repair", "file"), run("repair", "file")]
    assert [result.exit_code for result in transcript] == [0, 0, 1, 0, 0]
    assert "".join(result.output for result in transcript).splitlines() == [
        f"file: protected by file.ara ({sample.sidecar.stat().st_size:,} bytes); "
        "36 repair blocks for 301 blocks of 4,096 bytes",
        "file: intact; 0 of 301 blocks damaged; margin 36 repair blocks",
        "file: repairable; 3 of 301 blocks damaged; margin 33 repair blocks",
        "file: repaired; 3 of 301 blocks damaged; margin 33 repair blocks",
        "  the old file is kept as file.1",
        "file: intact; 0 of 301 blocks damaged; margin 36 repair blocks",
    ]
    assert sample.path.read_bytes() == sample.data


@pytest.mark.parametrize(
    ("harm", "codes", "words"),
    [
        (lambda s: s.damage(cut(-1)), (1, 0), "1 byte too short"),
        (lambda s: s.damage(flip(0)), (1, 0), "in the weakest group"),
        (lambda s: s.damage_sidecar(flip(999)), (1, 0), "damaged: 43 of 44 repair blocks usable"),
        (lambda s: s.damage(zero(0, 100 * BLOCK)), (2, 2), "56 repair blocks short"),
        (lambda s: s.path.unlink(), (2, 2), "the file is missing"),
        (lambda s: s.sidecar.unlink(), (4, 4), "has no sidecar"),
        (lambda s: s.damage_sidecar(cut(50)), (4, 4), "not a sidecar"),
        (lambda s: s.damage(lambda data: data[::-1]), (4, 4), "belongs to another file"),
        (lambda s: (s.path.unlink(), s.path.mkdir()), (6, 6), "directory"),
    ],
)
def test_exit_codes(sample, harm, codes, words):
    harm(sample)
    for command, code in zip(("verify", "repair"), codes, strict=True):
        result = run(command, "file")
        assert result.exit_code == code
        assert words in (result.stdout if code < 3 else result.stderr)


@pytest.mark.parametrize(
    "arguments",
    [
        "protect",
        "protect file",
        "protect file.ara",
        *(f"protect -f file -r {text}" for text in ("0", "-5", "nan", "1001", "ten", "10,5")),
        "protect -f file --block-bytes 1",
        "verify file --threads 0",
        "verify file --purge",
        "repair file --salvage",
        "repair file --allow-foreign",
        "repair file --output file.ara",
        "repair file --output folder/",
        "repair file other --output out",
        "repair file --keep-unverified",
        "repair file --in-place --output out",
        "protect file --force --update",
        "protect file other --sidecar one",
        "protect -f file folder/file --sidecar .",
    ],
)
def test_bad_arguments_exit_with_3(sample, arguments):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (3, "", 1)
    assert sample.folder() == {"file": sample.data, "file.ara": sample.sidecar_data}


@pytest.mark.parametrize("text", ["0", "ten"])
def test_a_bad_redundancy_names_the_range(text):
    assert "above 0 and at most 1000" in run("protect", "file", "-r", text).stderr


@pytest.mark.parametrize("command", ["protect", "verify", "repair"])
def test_an_empty_argument_is_not_the_current_folder(command):
    result = run(command, "")
    assert result.exit_code == 3
    assert "empty" in result.stderr


@pytest.mark.parametrize(("text", "count"), [("50", 156), ("50%", 156), ("0.5", 7)])
def test_redundancy_is_in_percent(sample, text, count):
    assert records("protect", "file", "--force", "-r", text)[0]["repair_count"] == count


@posix_only
@pytest.mark.parametrize(("command", "codes"), [("protect", "666"), ("repair", "466")])
def test_each_bad_file_gets_one_line_and_the_rest_are_done(command, codes):
    for name in "verify", command:
        run(name, "--help")  # Imports, while the package is within reach.
    with ordinary_user():
        os.mkdir("folder")
        os.mkfifo("fifo")
        for name in "folder/locked", "good":
            sample = Sample(name, b"some text")
            sample.damage(flip(0))
            if command == "protect":
                sample.sidecar.unlink()
        os.chmod("folder", 0o555)
        bad = ["missing", "fifo", "folder/locked"]
        result = run(command, *bad, "good", "--json")
        os.chmod("folder", 0o755)
    assert result.exit_code == 6
    for name, line in zip(bad, result.stderr.splitlines(), strict=True):
        assert line.startswith(f"araext: {name}")
    found = [json.loads(line) for line in result.stdout.splitlines()]
    assert [record["exit_code"] for record in found] == [*map(int, codes), 0]
    assert [f"araext: {record['error']}" for record in found[:-1]] == result.stderr.splitlines()
    assert araext.verify("good").status == "intact"


def test_a_file_named_twice_is_done_once(sample, tmp_path):
    names = "file", "./file", str(tmp_path / "file"), "file.ara"
    for command in ["protect", "--force"], ["verify"], ["repair"]:
        assert [record["exit_code"] for record in records(*command, *names)] == [0]


def test_a_suffix_is_taken_off_only_once(sample):
    assert run("verify", "file.ara.ara").exit_code == 4


@posix_only
@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("-r", "-r"),
        ("-", "-"),
        ("two words {0} %s *", "two words {0} %s *"),
        ("Grüße 日本", "Grüße 日本"),
        ("a\nb\x1b[2J\u202e", r"a\nb\x1b[2J\u202e"),
        ("caf\udce9", r"caf\udce9"),
        (".ara", ".ara"),
        ("n" * 251, "n" * 251),
    ],
)
def test_any_name(name, shown):
    try:
        Path(name).write_bytes(b"some text")
    except OSError:
        pytest.skip("the file system refuses this name")
    results = [run("protect", "--", name)]
    Path(name).write_bytes(b"some test")
    results += [run("verify", "--", name), run("repair", "--", name), run("protect", "--", name)]
    assert [result.exit_code for result in results] == [0, 1, 0, 3]
    assert Path(name).read_bytes() == b"some text"
    for result in results:
        assert shown in result.output
        assert result.output.replace("\n", "").isprintable()
    assert json.loads(run("verify", "--json", "--", name).stdout)["path"] == name


def test_quiet_prints_errors_only(sample):
    sample.damage(flip(0))
    result = run("repair", "--quiet", "--purge", "missing", "file")
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (4, "", 1)
    assert sample.folder() == {"file": sample.data, "file.ara": sample.sidecar_data}


def test_json_has_the_whole_report(sample):
    sample.damage(cut(-2))
    assert records("repair", "file") == [
        {
            "status": "repaired",
            "path": "file",
            "sidecar": "file.ara",
            "file_bytes": SIZE,
            "found_bytes": SIZE - 2,
            "sidecar_bytes": len(sample.sidecar_data),
            "block_bytes": BLOCK,
            "block_count": 301,
            "damaged_count": 1,
            "shifted_count": 0,
            "repair_count": 44,
            "usable_count": 44,
            "margin_count": 10,
            "sidecar_damaged": False,
            "mtime_changed": True,
            "output": None,
            "backup": "file.1",
            "other_link_count": 0,
            "missing_ranges": [],
            "unverified_ranges": [],
            "first_sidecar": False,
            "assumed_redundancy": None,
            "unread": False,
            "in_doubt": [],
            "shrunk": [],
            "exit_code": 0,
        }
    ]


def test_a_salvage_lists_what_is_missing(sample):
    sample.rot(zero(0, 200 * BLOCK))
    assert "--salvage" in run("repair", "file").stdout
    result = run("repair", "file", "--salvage", "-o", "out")
    assert result.exit_code == 2
    assert result.stdout.splitlines()[1:] == [
        "  salvaged to out",
        "  missing: 819,200 bytes at offset 0",
    ]
    assert Path("out").read_bytes() == zero(0, 200 * BLOCK)(sample.data)


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_removes_the_temporary_file(sample, monkeypatch, name):
    number = getattr(signal, name)
    before = signal.signal(number, signal.SIG_DFL)
    damaged = sample.damage(flip(0))
    monkeypatch.setattr("os.fsync", lambda _: signal.raise_signal(number))
    try:
        assert run("repair", "file").exit_code == 130
    finally:
        assert signal.signal(number, before) == signal.SIG_DFL
    assert sample.folder() == {"file": damaged, "file.ara": sample.sidecar_data}


@posix_only
@pytest.mark.parametrize(("options", "shown"), [([], True), (["--quiet"], False)])
def test_progress_shows_on_a_terminal(options, shown):
    import termios

    Sample("a\x1b[2J{0}")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    subprocess.run(
        [sys.executable, "-m", "araext", "verify", *options, "a\x1b[2J{0}"],
        stderr=terminal,
        env=os.environ | {"PYTHONPATH": str(Path(araext.__file__).parents[1])},
        check=True,
    )
    os.write(terminal, b"end")
    text = b""
    while not text.endswith(b"end"):
        text += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert (rb"verifying a\x1b[2J{0}:   0%" in text and b"[00:00<" in text) == shown
    assert (text == b"end") != shown


def test_the_hint_for_an_unrepairable_file_keeps_what_is_left(sample):
    damaged = sample.rot(flip(*range(0, 110 * BLOCK, BLOCK)))
    hint = run("repair", "file").stdout.splitlines()[-1].split(" writes ")[0]
    result = run(*hint.replace("PATH", "out").split(), "file")
    assert (result.exit_code, Path("out").read_bytes()) == (2, damaged)
    assert result.stdout.endswith("unverified: 450,560 bytes at offset 0\n")


def test_a_dash_is_standard_output(sample):
    sample.damage(flip(0))
    result = run("repair", "file", "-o", "-")
    assert (result.exit_code, result.stdout_bytes) == (0, sample.data)
    assert "repaired" in result.stderr
    assert sorted(os.listdir()) == ["file", "file.ara"]


def test_a_star_leaves_out_backups_but_not_rotated_logs(sample):
    for options in [], [], ["--in-place"]:
        sample.damage(flip(0))
        assert run("repair", *options, *os.listdir()).exit_code == 0
    assert [record["path"] for record in records("verify", *os.listdir())] == ["file"]
    assert "file.1.tar: skipped, as a backup of file" in run("verify", *os.listdir()).stdout
    assert run("verify", "file.1").exit_code == 4
    Path("file.7").write_text("last week")
    os.utime("file.7", (0, 0))
    assert run("verify", *os.listdir()).exit_code == 4


def test_a_star_never_protects_a_damaged_sidecar(sample):
    sample.damage_sidecar(zero(0, 512))
    run("protect", *os.listdir())
    assert run("repair", *os.listdir()).exit_code == 0
    assert sample.folder() == {"file": sample.data, "file.ara": sample.sidecar_data}


@pytest.mark.parametrize("change", [flip(9), zero(0, SIZE)])
def test_a_cron_job_is_silent_until_there_is_rot(sample, change):
    def cron():
        result = run("protect", "--update", "--only-problems", *os.listdir())
        return result.exit_code, result.output[:5]

    Path("new.ara").write_text("no sidecar")
    sample.edit(flip(0))
    assert cron() == cron() == (0, "")
    assert araext.verify("new.ara").status == "intact"
    sample.rot(change)
    assert cron() == cron() == (1, "file:")


def test_an_edit_is_pointed_out(sample):
    sample.edit(flip(0))
    assert "the modification time has changed" in run("verify", "file").stdout


def test_an_update_protects_what_is_only_named_like_a_backup(sample):
    Path("file.1").write_bytes(sample.data[::-1])
    assert run("protect", "--update", *os.listdir()).exit_code == 0
    assert araext.verify("file.1").status == "intact"
