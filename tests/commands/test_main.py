import contextlib
import errno
import os
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

import araext
from araext.commands import COMMANDS, expand_patterns, main, roundtrip
from araext.commands.console import printable
from tests.children import run_python


def python(*arguments, **keywords):
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **keywords}
    return subprocess.run([sys.executable, *arguments], text=True, check=False, **keywords)


def test_version_through_python_m():
    done = python("-m", "araext", "--version")
    assert (done.returncode, done.stdout) == (0, f"araext {araext.__version__}\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_help(name):
    assert name in CliRunner().invoke(main, ["--help"]).stdout
    result = CliRunner().invoke(main, [name, "-h"])
    assert result.exit_code == 0
    assert "Usage:" in result.stdout


def test_no_command_is_imported_before_it_is_asked_for():
    loaded = python("-c", "import sys, araext.commands; print(*sys.modules)").stdout.split()
    assert "araext.commands" in loaded
    assert not {f"araext.commands.{name}" for name in COMMANDS} & set(loaded)


@pytest.mark.parametrize(("name", "other"), [("verify", "shard_files"), ("join", "files")])
def test_sidecars_and_shard_files_start_without_each_other(name, other):
    program = f"import sys, _araext_command, araext.commands.{name}; print(*sys.modules)"
    loaded = python("-c", program).stdout.split()
    assert (f"araext.commands.{name}" in loaded, f"araext.{other}" in loaded) == (True, False)


RUN_AND_LIST = """
import atexit, gc, sys
from _araext_command import main
atexit.register(lambda: print(gc.isenabled(), *sys.modules, file=sys.stderr))
main()
"""
FOR_REPAIRS = {"araext.files.single.recovery", "tarfile", "tempfile"}
FOR_OTHER_WORK = {
    "araext.files.folders",
    "araext.packets",
    "araext.shards",
    "concurrent.futures",
    "decimal",
    "json",
    "pathspec",
}


def test_a_command_loads_only_what_it_uses_and_then_collects_garbage(tmp_path):
    def loaded_by(*arguments):
        done = python("-c", RUN_AND_LIST, *arguments, cwd=tmp_path)
        is_collecting, *loaded = done.stderr.split()
        assert (done.returncode, is_collecting) == (0, "True")
        return set(loaded)

    (tmp_path / "tree").mkdir()
    for name in "file", "tree/file":
        (tmp_path / name).write_bytes(b"abc")
    for command in ["protect"], ["verify"], ["protect", "--update"]:
        assert not loaded_by(*command, "file") & (FOR_REPAIRS | FOR_OTHER_WORK)
    assert loaded_by("repair", "file") & (FOR_REPAIRS | FOR_OTHER_WORK) == FOR_REPAIRS
    assert loaded_by("protect", "tree") & FOR_OTHER_WORK == {"araext.files.folders"}


def test_the_commands_on_shard_files_need_no_numpy(tmp_path):
    (tmp_path / "file").write_bytes(b"abc")
    for command in "split -k2 file a b c", "scrub a b c", "join -o copy a c":
        done = python("-c", RUN_AND_LIST, *command.split(), cwd=tmp_path)
        assert (done.returncode, "numpy" in done.stderr.split()) == (0, False), done.stderr


def test_no_arguments_show_the_help():
    result = CliRunner().invoke(main, [])
    assert result.exit_code == 3
    assert "Commands:" in result.stderr


@pytest.mark.parametrize("arguments", [["console"], ["--nonsense"], ["roundtrip", "--nonsense"]])
def test_usage_errors_exit_with_3(arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 3
    assert result.stderr.startswith("araext: No such")
    assert result.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("error", "code", "line"),
    [
        (araext.DecodeError("too few"), 2, "too few"),
        (ValueError("p is\nwrong"), 3, "p is\\nwrong"),
        (click.UsageError("choose from:\n\ta,\n\tb"), 3, "choose from: a, b"),
        (araext.FormatError("not a sidecar"), 4, "not a sidecar"),
        (OSError(errno.EIO, "disk on fire", "a\x1b[2J"), 6, "a\\x1b[2J: disk on fire"),
        (OSError("file changed"), 6, "file changed"),
        (KeyError("k"), 7, "internal error: KeyError: 'k'"),
        (MemoryError(), 8, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_each_error_is_one_line_and_an_exit_code(monkeypatch, error, code, line):
    def fail():
        raise error

    monkeypatch.setattr(roundtrip, "sample_file", fail)
    result = CliRunner().invoke(main, ["roundtrip"])
    assert (result.exit_code, result.stderr) == (code, f"araext: {line}\n")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe as EINVAL")
def test_a_closed_pipe_is_a_silent_io_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "araext", "--version", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (6, "")


def test_a_name_outside_the_output_encoding_is_escaped(tmp_path):
    path = tmp_path / "日本"
    path.write_bytes(b"data")
    done = python(
        "-m", "araext", "roundtrip", path, env={**os.environ, "PYTHONIOENCODING": "cp1252"}
    )
    assert done.returncode == 0
    assert "\\u65e5\\u672c" in done.stdout


def test_printable():
    assert printable("C:\\dir\\naïve 日本.txt") == "C:\\dir\\naïve 日本.txt"
    assert printable("a\n\x1b\x9b\u202e\udcff") == "a\\n\\x1b\\x9b\\u202e\\udcff"


BAD_SETTINGS = [("ARAEXT_BACKEND", "sse9"), ("ARAEXT_HUGE_PAGES", "yes")]


@pytest.mark.parametrize(("variable", "value"), BAD_SETTINGS)
@pytest.mark.parametrize("start", [["-m", "araext"], ["-maraext"], ["script"]])
def test_a_bad_setting_gets_one_line_and_exit_code_3(start, variable, value, tmp_path):
    (tmp_path / "script").write_text("from _araext_command import main; main()")
    result = run_python(*start, "verify", "file", env={variable: value}, cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (3, 1)
    assert result.stderr.startswith(f"araext: {variable} must be")


@pytest.mark.parametrize(("variable", "value"), BAD_SETTINGS)
@pytest.mark.parametrize("start", [["araext"], ["-m", "program"]])
def test_the_import_raises_and_never_exits_in_any_other_program(start, variable, value, tmp_path):
    program = "try:\n    import araext\nexcept ValueError:\n    print('caught')"
    (tmp_path / "araext").write_text(program)
    (tmp_path / "program").mkdir()
    (tmp_path / "program" / "__init__.py").write_text(program)
    (tmp_path / "program" / "__main__.py").touch()
    result = run_python(*start, "araext", env={variable: value}, cwd=tmp_path)
    assert (result.returncode, result.stdout.strip()) == (0, "caught")


def test_a_name_means_itself_and_a_star_means_all(tmp_path):
    for name in "a[1].jpg", "a1.jpg", "%PATH%":
        (tmp_path / name).write_text(name)
    assert run_python("-m", "araext", "protect", "a[1].jpg", "%PATH%", cwd=tmp_path).returncode == 0
    assert sorted(path.name for path in tmp_path.glob("*.ara")) == ["%PATH%.ara", "a[1].jpg.ara"]
    with contextlib.chdir(tmp_path):
        found = expand_patterns(["a[1].*", "a?.jpg", "none*", "a[1]"])
    assert found == ["a[1].jpg", "a[1].jpg.ara", "a1.jpg", "none*", "a[1]"]
