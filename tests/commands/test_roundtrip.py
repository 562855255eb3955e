import itertools
import random
import re
import sys

import pytest
from click.testing import CliRunner

import araext
from araext.commands import main, roundtrip


def run(*arguments):
    return CliRunner().invoke(main, ["roundtrip", *map(str, arguments)])


def report(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return dict(line.split(maxsplit=1) for line in result.stdout.splitlines())


def numbers(text):
    return [int(digits.replace(",", "")) for digits in re.findall(r"\d[\d,]*", text)]


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(random.Random(0).randbytes(100_000))
    return path


def test_without_a_file_it_finds_a_real_one():
    lines = report()
    assert numbers(lines["file"])[-1] > 2_000_000
    assert lines["backend"] == araext.backend()
    assert "(20.0%)" in lines["lost"]
    assert "MB/s" in lines["encode"]
    assert "MB/s" in lines["decode"]
    assert "encode_array and decode" in lines["timed"]
    assert lines["result"] == "rebuilt byte for byte"


def test_the_counts_add_up(file):
    lines = report(file, "--loss", 0.5, "--burst", 40, "--packet-bytes", 132, "--threads", 2)
    sent, packet_bytes = numbers(lines["sent"])
    needed, left, source_count = numbers(lines["needed"])
    assert (packet_bytes, source_count) == (132, 1000)
    assert numbers(lines["lost"])[0] == sent // 2 == sent - left
    assert 1000 <= needed <= 1002


@pytest.mark.parametrize("content", [b"", b"x"])
@pytest.mark.parametrize("options", [[], ["--loss", 0], ["--burst", 10**9]])
def test_tiny_files(file, content, options):
    file.write_bytes(content)
    assert report(file, *options)["result"] == "rebuilt byte for byte"


def test_losses_come_in_bursts():
    kept = roundtrip.lose(1000, 0.2, 25, random.Random(0))
    gaps = [after - before - 1 for before, after in itertools.pairwise([-1, *kept, 1000])]
    assert sum(gaps) == 200
    assert all(gap % 25 == 0 for gap in gaps)


def test_a_wrong_result_is_not_reported_as_a_success(file, monkeypatch):
    monkeypatch.setattr(roundtrip, "decode", lambda packets, threads: b"wrong")
    result = run(file)
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize(
    "option",
    ["--loss=1", "--loss=nan", "--loss=0.99999", "--loss=x", "--burst=0", "--packet-bytes=32"],
)
def test_bad_options(file, option):
    result = run(file, option)
    assert result.exit_code == 3
    assert option[2:].split("=")[0] in result.stderr
    assert result.stderr.count("\n") == 1


def test_unreadable_files(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        result = run(path)
        assert result.exit_code == 6
        assert result.stderr.startswith(f"araext: {path}: ")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids such names")
def test_control_characters_in_the_name_are_escaped(tmp_path):
    path = tmp_path / "a\nb\x1b[31m"
    path.write_bytes(b"data")
    assert "a\\nb\\x1b[31m" in report(path)["file"]
