"""Importing the package."""

import shutil
from pathlib import Path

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
        "POSIX_FADV_DONTNEED posix_fallocate preadv pwrite sched_getaffinity fdatasync fork",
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
