"""`araext split`, `join` and `scrub`."""

import json
import os
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import araext
from araext.commands import main
from araext.commands.running import progress_bar

from ..children import run_python
from ..shard_files.samples import LARGE, flipped

NAMES = [os.path.join(disk, "big.shard") for disk in "abcdef"]


def run(*arguments, **options):
    return CliRunner().invoke(main, arguments, catch_exceptions=False, **options)


def rot(name, at=999):
    Path(name).write_bytes(flipped(Path(name).read_bytes(), at))


@pytest.fixture(autouse=True)
def six_disks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for disk in "abcdef":
        os.mkdir(disk)
    Path("big").write_bytes(LARGE)
    araext.split_file("big", NAMES, 4)


def test_the_life_of_an_object():
    transcript = [run("split", "-k", "4", "--force", "big", *NAMES), run("scrub", *NAMES)]
    rot(NAMES[5])
    os.remove(NAMES[1])
    transcript += [run("join", "-o", "back", *NAMES), run("scrub", *NAMES)]
    transcript += [run("scrub", "--repair", *NAMES), run("scrub", "--only-problems", *NAMES)]
    assert [result.exit_code for result in transcript] == [0, 0, 0, 1, 0, 0]
    assert Path("back").read_bytes() == LARGE
    text = "".join(result.output for result in transcript).replace(os.sep, "/")
    assert re.sub(r"object \d+, any 4 of 6 files|(?<=read: )[^;\n]*", "...", text).splitlines() == [
        "big: split; 1,500,001 bytes in 6 files; ...",
        "a/big.shard: intact; 0 of 6 files bad; margin 2 files; ...",
        "araext: warning: b/big.shard: it cannot be read: ...",
        "back: joined; 1,500,001 bytes of ...",
        "a/big.shard: repairable; 2 of 6 files bad; margin 0 files; ...",
        "  b/big.shard: it cannot be read: ...",
        "  f/big.shard: at segment 0 it is damaged",
        "a/big.shard: repaired; 2 of 6 files bad; margin 0 files before the repair; ...",
        "  b/big.shard: it cannot be read: ...; rebuilt",
        "  f/big.shard: at segment 0 it is damaged; rebuilt",
    ]


def test_standard_input_and_output():
    result = run("split", "-k2", "-f", "--json", "-", *NAMES, input=b"\r\n\0data")
    record = json.loads(result.stdout)
    assert (record["status"], record["data_bytes"], record["exit_code"]) == ("split", 7, 0)
    known = str(record["object_id"])
    result = run("join", "-o", "-", "--stop", "5", "--object-id", known, "--json", *NAMES)
    assert (result.stdout_bytes, json.loads(result.stderr)["paths"]) == (b"\r\n\0da", NAMES)
    assert run("join", "-q", "-o", "-", *NAMES).stderr == ""


@pytest.mark.skipif(os.name != "posix", reason="needs a process without a standard stream")
@pytest.mark.parametrize(
    ("descriptor", "arguments"),
    [(0, ["split", "-k1", "-", "x"]), (1, ["join", "-o-", *NAMES]), (1, ["repair", "-o-", "big"])],
)
def test_a_standard_stream_that_is_closed(descriptor, arguments):
    result = run_python("-m", "araext", *arguments, preexec_fn=lambda: os.close(descriptor))
    assert (result.returncode, "which is closed" in result.stderr) == (3, True)


def test_lost_data():
    for name in NAMES[:3]:
        rot(name)
    for arguments in ["scrub"], ["scrub", "--repair"], ["join", "-o", "back"]:
        result = run(*arguments, *NAMES)
        assert (result.exit_code, NAMES[2] in result.output) == (2, True)
    assert json.loads(run("scrub", "--json", *NAMES).stdout)["margin"] == -1
    assert not os.path.exists("back")


def test_a_file_that_a_pattern_has_left_out_is_a_problem():
    result = run("scrub", "--only-problems", "--repair", *NAMES[1:])
    assert (result.exit_code, "only 5 of its 6 files" in result.stdout) == (1, True)


def test_a_dead_disk():
    os.remove(NAMES[0])
    os.rmdir("a")
    assert run("split", "-fk4", "big", *NAMES).exit_code == 6
    result = run("split", "-qfk4", "--min-targets", "5", "big", *NAMES)
    assert (result.exit_code, result.stdout, NAMES[0] in result.stderr) == (0, "", True)
    os.remove(NAMES[1])
    result = run("scrub", "-q", "--repair", *NAMES)
    assert (result.exit_code, NAMES[0] in result.stderr) == (6, True)
    assert araext.scrub_files(NAMES).bad == (0,)


def test_a_repair_that_needs_force():
    Path(NAMES[0]).write_text("a diary")
    assert run("scrub", "--repair", *NAMES).exit_code == 1
    assert run("scrub", "--repair", "--force", *NAMES).exit_code == 0


def test_new_files_that_were_left_are_named_and_not_said_to_be_expendable(monkeypatch):
    def replace(source, target, real=os.replace):
        if target.parent.name != "a":
            raise KeyboardInterrupt
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    result = run("split", "-fk6", "big", *NAMES)
    left = [path.name for path in Path().glob("*/.araext-*")]
    assert (result.exit_code, [name in result.stderr for name in left]) == (130, [True] * 5)
    warnings = run("scrub", *NAMES).stderr + run("verify", NAMES[1]).stderr
    assert (warnings.count("may need it"), "can be deleted" in warnings) == (6, False)


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["split", "-k4", "big", *NAMES], 3, "only with force"),
        (["split", "big", "x", "y"], 3, "-k"),
        (["split", "-k3", "big", "x", "y"], 3, "k must be from 1 to 2"),
        (["split", "-k1", "big", "x", "-"], 3, "cannot be -"),
        (["split", "-k1", "big", "x", ""], 3, "empty"),
        (["split", "-k1", "absent", "x"], 6, "absent"),
        (["split", "-fk4", *NAMES], 3, "may have been left out"),
        (["join", "-o", "big", *NAMES], 3, "only with force"),
        (["join", "-fo", NAMES[0], *NAMES], 3, "call reads"),
        (["scrub", "--force", *NAMES], 3, "needs --repair"),
        (["scrub", "big"], 2, "no shard file"),
        (["verify", NAMES[0]], 4, "scrub checks it"),
    ],
)
def test_mistakes(arguments, code, cause):
    result = run(*arguments)
    assert (result.exit_code, result.stdout, cause in result.stderr) == (code, "", True)
    assert len(result.stderr.splitlines()) == 1


def test_progress_shows_each_stage(monkeypatch, capsys):
    os.remove(NAMES[0])
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with progress_bar("big", quiet=False) as progress:
        araext.scrub_files(NAMES, repair=True, progress=progress)
    assert re.search("(?s)scrubbing big: +0%.*rebuilding big: +0%", capsys.readouterr().err)
