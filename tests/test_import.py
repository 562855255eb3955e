"""Importing the package."""

import shutil
import sys
from pathlib import Path

import pytest

import araext

from .children import run_python


def test_source_that_is_not_compiled_says_so(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(araext.__file__).parent, tmp_path / "araext", ignore=compiled)
    result = run_python("-c", "import araext", cwd=tmp_path)
    assert result.returncode == 1
    assert "run Python from another folder" in result.stderr


# Takes away the names that some systems lack, once the libraries that look for them have loaded.
WITH_FEW_NAMES = """
import errno, os, signal, socket, sys
import click, concurrent.futures, multiprocessing, numpy, pathspec, shutil, tarfile, tempfile

for module, names in {
    errno: "EDQUOT ENOATTR ENODATA ENOTSUP ENOSR ENOSTR ETIME EREMOTEIO EUCLEAN",
    os: "chown lchown fchown getxattr setxattr listxattr removexattr link posix_fadvise "
        "POSIX_FADV_DONTNEED posix_fallocate preadv pwrite sched_getaffinity fdatasync fork "
        "process_cpu_count",
    signal: "SIGHUP SIGKILL SIGPIPE pthread_sigmask",
    socket: "AF_UNIX CMSG_SPACE",
}.items():
    for name in names.split():
        vars(module).pop(name, None)

import araext

os.makedirs("tree/sub")
for name in "tree/sub/a", "tree/b", "file":
    with open(name, "wb") as file:
        file.write(os.urandom(100_000))
assert araext.protect("tree", 2).ok and araext.protect("file").ok
shutil.rmtree("tree/sub")
for options in {}, {"in_place": True}:
    os.truncate("file", 99_999)
    assert araext.repair("file", **options).status == "repaired"
from araext.commands import main
main(["repair", "tree"])
"""


def test_no_name_is_needed_that_some_systems_lack(tmp_path):
    result = run_python("-W", "error::UserWarning", "-c", WITH_FEW_NAMES, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "tree/sub/a").exists()


WITH_BYTES_ALONE = """
import contextlib, mmap, pickle, sys
import araext

data = bytearray(5000)
packets, shards = araext.encode(data), araext.split(memoryview(data), 2, 3)
assert araext.decode(map(bytearray, packets[1:])) == araext.join(shards[1:]) == data
assert araext.rebuild(shards[1:]) == shards[:1]
araext.packet_info(packets[0]), araext.shard_info(shards[0]), araext.backends()
receiver = araext.PacketDecoder()
receiver.add_many(araext.PacketEncoder(mmap.mmap(-1, 5000)).packets(1, 2))
assert pickle.loads(pickle.dumps(receiver)).partial()[1] == [(0, 1000), (3000, 5000)]
try:
    araext.decode(packets[:2])
except araext.DecodeError as error:
    assert error.missing == [(2000, 5000)]
sender, receiver = araext.StreamEncoder(), araext.StreamDecoder()
receiver.add_many(sender.write(data)[1:] + sender.close()), receiver.flush(), receiver.stats
print(sorted({"numpy", "xxhash", "click"} & set(sys.modules)))
print(araext.decode(araext.encode_array(data)) == data)
"""


def test_bytes_need_no_numpy():
    result = run_python("-c", WITH_BYTES_ALONE)
    assert result.stdout == "[]\nTrue\n", result.stderr


FIRST_USE_AT_EXIT = """
import araext, os

class Late:
    def __del__(self, araext=araext, write=os.write):
        write(1, araext.join(araext.split(b"a", 1, 2)) + araext.decode(araext.encode(b"b")))

late = Late()
"""


def test_a_finalizer_can_be_the_first_to_use_packets_and_shards():
    result = run_python("-c", FIRST_USE_AT_EXIT)
    assert (result.stdout, result.stderr) == ("ab", "")


WITHOUT_LATER_IMPORTS = """
import contextlib, os, sys
from araext import FormatError, protect, repair, verify

sys.meta_path.clear()
os.mkdir("tree")
for name, data in {"file": bytes(80_000_000), "tree/a": b"a", "tree/.araignore": b"*.tmp"}.items():
    with open(name, "wb") as file:
        file.write(data)
for path, victim, options in ("file", "file", {"in_place": True}), ("tree", "tree/a", {}):
    with contextlib.suppress(FormatError):  # It has no sidecar yet.
        sys.exit(verify(path).status)
    assert protect(path).ok and protect(path, update=True).ok and verify(path).ok
    os.truncate(victim, os.path.getsize(victim) - 1)
    assert repair(path, undo_edits=True, **options).status == "repaired"
"""


def test_a_program_that_has_imported_the_calls_on_files_needs_no_later_import(tmp_path):
    result = run_python("-c", WITHOUT_LATER_IMPORTS, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


COUNT_THREADS = """
import atexit, os, runpy
os.environ.pop("OPENBLAS_NUM_THREADS", None)
atexit.register(lambda: print(len(os.listdir("/proc/self/task"))))
runpy.run_module("araext", run_name="__main__")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_a_command_starts_no_blas_threads():
    assert run_python("-c", COUNT_THREADS, "protect", "--help").stdout.splitlines()[-1] == "1"


COUNT_HUGE_REGIONS = """
import araext
def count():
    return sum(" hg" in line for line in open("/proc/self/smaps") if line.startswith("VmFlags"))
before = count()  # Python 3.15 asks for some itself.
message = araext.join(araext.split(bytes(20_000_000), 1, 1))
print(count() - before)
"""


@pytest.mark.skipif(not Path("/sys/kernel/mm/transparent_hugepage").exists(), reason="needs them")
def test_huge_pages_can_be_turned_off():
    on, off, wrong = (
        run_python("-c", COUNT_HUGE_REGIONS, env={"ARAEXT_HUGE_PAGES": setting})
        for setting in ("", "0", "no")
    )
    assert int(on.stdout) > int(off.stdout)
    assert int(off.stdout) == 0
    assert "ARAEXT_HUGE_PAGES must be 0 or 1, got 'no'" in wrong.stderr
