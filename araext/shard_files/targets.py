"""All the files that a call writes, and how their paths get their content together."""

import contextlib
import errno
import os
import stat
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeAlias

from ..disk.access import Access
from ..disk.changes import signature
from ..disk.errors import cause_of, is_error_of_process
from ..disk.locking import locking
from .arguments import TargetFile
from .file_objects import identity, is_stored, status_of
from .helper import Helper
from .target import Data, NewFile, Stream, check_target

Statuses: TypeAlias = Mapping[Hashable, os.stat_result | None]
_Errors: TypeAlias = dict[Hashable, Exception]

_SHARED_BYTES = 1 << 18  # Less than this is written sooner than it is handed to other threads.


def refuse_overwriting(name: str, target: TargetFile, sources: Iterable[object]) -> None:
    """Raise ValueError if a target is a source. Only a socket, terminal or pipe may be both."""
    status = status_of(target)
    if status or isinstance(target, Path):
        is_kept, wanted = not status or is_stored(status), identity(target, status)
        is_read = is_kept and any(identity(file, status_of(file)) == wanted for file in sources)
    else:
        is_read = target is not None and any(file is target for file in sources)
    if is_read:
        raise ValueError(f"{name} must not be a file that the call reads")


def refuse_repeats(targets: Mapping[Hashable, TargetFile]) -> None:
    """Raise ValueError if two targets are the same file."""
    keys: dict[Hashable, Hashable] = {}
    for key, file in targets.items():
        first = key if file is None else keys.setdefault(identity(file, status_of(file)), key)
        if first != key:
            raise ValueError(f"targets[{first!r}] and targets[{key!r}] must be different files")


class Targets:
    """Use it in a `with` block, and end that with `publish`.

    A target that fails is dropped, and its error is raised only if fewer than `least_count` are
    then left. Paths are written by other threads, while the caller prepares the next segment. So
    the data of a write must stay as it is until the next write has returned.

    Attributes:
        files: The targets as they were given.
        errors: Those that have failed.
    """

    def __init__(
        self,
        files: Mapping[Hashable, TargetFile],
        force: bool,
        threads: int,
        least_count: int | None = None,
        *,
        as_found: Statuses | None = None,
        access: Access | None = None,
    ) -> None:
        """With `as_found`, a path is replaced only while it has that status, or lack of one."""
        self.files = files
        self.errors: _Errors = {}
        self._least_count = len(files) if least_count is None else least_count
        self._force, self._threads = force, threads
        self._as_found, self._access = as_found, access
        self._live: dict[Hashable, NewFile | Stream] = {}
        self._finished: dict[Hashable, NewFile] = {}  # From just before the first rename.
        self._synced: set[Path] = set()  # The folders whose new names are on the disk.
        self._helpers: list[Helper] = []
        self._pending: list[Future[_Errors]] = []
        self._prepare()

    def __enter__(self) -> Self:
        try:
            self._each(self._live, lambda target: target.start())
        except BaseException:
            self.__exit__(None, None, None)
            raise
        count = min(self._threads, len(self._new_files())) if self._threads > 1 else 0
        self._helpers = [Helper() for _ in range(count)]
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Remove the temporary files. Once one has been renamed, tell `error` of them instead."""
        kept = self._kept()
        with contextlib.ExitStack() as stack:
            for key, target in {**self._live, **self._finished}.items():
                if key not in kept:
                    stack.callback(_discard, target)
            for helper in self._helpers:
                stack.callback(helper.stop)
        if error:
            self._note_whereabouts(error)

    @property
    def live_keys(self) -> list[Hashable]:
        return list(self._live)

    def write(self, parts: Mapping[Hashable, Data]) -> None:
        """Add a part to each file."""
        self._wait()
        jobs = {key: partial(target.write, parts[key]) for key, target in self._live.items()}
        if self._helpers and sum(map(len, parts.values())) >= _SHARED_BYTES:
            shared = list(self._new_files())
            for at, helper in enumerate(self._helpers):
                share = {key: jobs.pop(key) for key in shared[at :: len(self._helpers)]}
                self._pending.append(helper.start(partial(_attempt_each, share)))
        self._drop(_attempt_each(jobs))

    def publish(self, before_renames: Callable[[], None] = lambda: None) -> None:
        """No path gets its content before all are on the disk, and once one has, all others must.

        A mixture of old and new shard files could be too few of either object. The lock keeps a
        second writer from making such a mixture. It is held already for `before_renames`, whose
        OSError counts as that of every path.
        """
        self._wait()
        self._each(self._live, lambda target: target.finish())
        if not self._new_files():
            return
        with locking(file.path for file in self._new_files().values()):
            checks = {k: partial(self._check, k, file) for k, file in self._new_files().items()}
            self._drop(_attempt_each(checks))
            try:
                before_renames()
            except OSError as error:
                self._drop(dict.fromkeys(self._new_files(), _as_failure(error)))
            self._finished = dict(sorted(self._new_files().items(), key=lambda item: -item[1].risk))
            try:
                self._each(self._finished, NewFile.rename)
            except BaseException:
                if self._kept():
                    self._rename_the_rest()
                raise
        self._each(self._new_files(), self._sync)

    def reasons(self) -> dict[Hashable, str]:
        """Say what has become of each target that is None or has failed."""
        reasons = {}
        for key, file in self.files.items():
            if file is None:
                reasons[key] = "it is absent"
            elif key in self.errors:
                place = self._whereabouts().get(key)
                reason = f"it cannot be written: {cause_of(self.errors[key])}"
                reasons[key] = f"{reason}; {place}" if place else reason
        return reasons

    def raise_any_error(self) -> None:
        """After `publish`, raise the error of the first target that was dropped."""
        for key in self.errors:
            error = self._noting_others(key)
            for other in self._live:
                error.add_note(f"targets[{other!r}] was written")
            self._note_whereabouts(error)
            raise error

    def _noting_others(self, key: Hashable) -> Exception:
        for other, error in self.errors.items():
            if error is not self.errors[key]:
                self.errors[key].add_note(f"targets[{other!r}] has failed too: {error}")
        return self.errors[key]

    def _prepare(self) -> None:
        """A file that is in the way is the caller's mistake, and never counts as a failed disk."""
        errors: _Errors = {}
        for key, file in self.files.items():
            try:
                status = check_target(file, self._force) if isinstance(file, Path) else None
                if isinstance(file, Path) and (not status or stat.S_ISREG(status.st_mode)):
                    self._live[key] = NewFile(file, status, self._force, self._access)
                elif file is not None:
                    self._live[key] = Stream(file)
            except (FileExistsError, IsADirectoryError):
                raise
            except OSError as error:
                errors[key] = error
        self._drop(errors)

    def _new_files(self) -> dict[Hashable, NewFile]:
        return {key: file for key, file in self._live.items() if isinstance(file, NewFile)}

    def _check(self, key: Hashable, file: NewFile) -> None:
        status = file.check()
        if self._as_found is not None:
            before = self._as_found[key]
            if (status and signature(status)) != (before and signature(before)):
                raise OSError(errno.EBUSY, "was changed meanwhile", os.fspath(file.path))

    def _sync(self, file: NewFile) -> None:
        if file.folder not in self._synced:
            file.sync()
            self._synced.add(file.folder)

    def _kept(self) -> dict[Hashable, NewFile]:
        """Return the files that must not be removed: all finished ones, once one has its name."""
        return self._finished if any(file.has_its_name for file in self._finished.values()) else {}

    def _rename_the_rest(self) -> None:
        """Each file gets two more tries, so even a second Ctrl-C waits until this is over."""
        interrupt = None
        for action in NewFile.rename, NewFile.rename, self._sync:
            for file in self._finished.values():
                try:
                    action(file)
                except Exception:
                    continue  # The first error is raised, with a note on each file that is left.
                except BaseException as error:
                    interrupt = error
        if interrupt:
            raise interrupt

    def _whereabouts(self) -> dict[Hashable, str]:
        """Say where each file is that was finished and has been kept, but lacks its name."""
        return {
            key: f"the new {file.path} is complete, but is still {file.temporary}"
            for key, file in self._kept().items()
            if not file.has_its_name
        }

    def _note_whereabouts(self, error: BaseException) -> None:
        for place in self._whereabouts().values():
            error.add_note(place)

    def _wait(self) -> None:
        while self._pending:
            self._drop(self._pending.pop().result())

    def _each(self, targets: Mapping[Hashable, Any], action: Callable[[Any], object]) -> None:
        for key, target in list(targets.items()):
            self._drop(_attempt_each({key: partial(action, target)}))

    def _drop(self, errors: _Errors) -> None:
        for key, error in errors.items():
            self.errors[key] = error
            if len(self._live) - (key in self._live) < self._least_count:
                raise self._noting_others(key)
            if (target := self._live.pop(key, None)) and key not in self._finished:
                _discard(target)


def _attempt_each(jobs: Mapping[Hashable, Callable[[], object]]) -> _Errors:
    """Do all jobs, and return their errors. A remote file object may raise any kind."""
    errors = {}
    for key, job in jobs.items():
        try:
            job()
        except Exception as error:
            errors[key] = _as_failure(error)
    return errors


def _as_failure(error: Exception) -> Exception:
    """Return an error if it says something about a target, and otherwise raise it."""
    if is_error_of_process(error) or isinstance(error, Warning):
        raise error
    return error


def _discard(target: NewFile | Stream) -> None:
    with contextlib.suppress(OSError):  # The error that has led to this is the one to hear of.
        target.discard()
