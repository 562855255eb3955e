"""Runs a contestant on the araext of any commit, built apart and imported by another process."""

import functools
import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
import weakref
from pathlib import Path

import araext

from .contestants.blocks import Contestant
from .harness import ROOT, Stopwatch, one_core, take_turn
from .workload import Workload

HERE = Path(araext.__file__).parents[1]  # The folder from which the araext in use was imported.
SERVE = "import sys; sys.path[:0] = sys.argv[1:]; from bench.commits import serve; serve()"


@functools.cache
def build(commit: str) -> Path | None:
    """Return a folder with that commit's araext installed; None if git does not have the commit."""
    git = ["git", "-C", ROOT]
    found = subprocess.run(
        [*git, "rev-parse", "--verify", f"{commit}^{{commit}}"], capture_output=True, text=True
    )
    if found.returncode:
        return None
    folder = ROOT / "build" / "bench" / found.stdout.strip()
    if not folder.exists():
        with tempfile.TemporaryDirectory() as source:
            archive = subprocess.check_output([*git, "archive", folder.name])
            with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
                tar.extractall(source, filter="data")
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            subprocess.run([*pip, "--target", folder, source], check=True)
    return folder


class Remote:
    """A contestant in a process of its own, which imports araext from `folder`."""

    def __init__(self, folder: Path, kind: type[Contestant], workload: Workload) -> None:
        self.workload = workload
        command = [sys.executable, "-c", SERVE, folder, ROOT]
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        weakref.finalize(self, self._child.communicate)
        imported = self._ask((kind, workload, araext.backend()))
        if not Path(imported).is_relative_to(folder):
            raise RuntimeError(f"expected the araext of {folder}, got {imported}")

    def encode(self, watch: Stopwatch) -> None:
        watch.seconds += self._ask("encode")

    def decode(self, watch: Stopwatch) -> None:
        watch.seconds += self._ask("decode")

    def run(self, watch: Stopwatch) -> None:
        watch.seconds += self._ask("run")

    def _ask(self, request: object):
        pickle.dump(request, self._child.stdin)
        self._child.stdin.flush()
        return pickle.load(self._child.stdout)


@one_core()
def serve() -> None:
    """The other end of a Remote. Each request is answered with the times of one turn."""

    def answer(reply: object) -> None:
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.flush()

    kind, workload, backend = pickle.load(sys.stdin.buffer)
    araext._native.engine.use_backend(backend)
    contestant = kind(workload)
    answer(araext.__file__)
    while sys.stdin.buffer.peek():
        watch = Stopwatch()
        take_turn(getattr(contestant, pickle.load(sys.stdin.buffer)), watch)
        answer(watch.seconds)


def both_commits(
    commit: str, kind: type[Contestant], workload: Workload
) -> tuple[Remote, Remote] | None:
    """Return the contestant on the araext in use and on that of `commit`, if that can be had."""
    folder = build(commit)
    return folder and (Remote(HERE, kind, workload), Remote(folder, kind, workload))
