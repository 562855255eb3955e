"""Builds the extension modules. Everything else is in pyproject.toml."""

import functools
import os
import re
import sys
import sysconfig
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.modified import newer_group

NATIVE = Path("araext/_native")
CORE = Path("src_c")
GENERATED = Path("build/cython")
OBJECTS = Path("build/objects")

# One abi3 binary serves Python 3.11 and later. Free-threaded builds have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# No -m flags: each kernel file names its own instruction set, and is chosen at run time.
FLAGS = ["/std:c11"] if sys.platform == "win32" else ["-std=c11", "-fvisibility=hidden"]
if sys.platform != "win32" and "-fsanitize" not in os.environ.get("CFLAGS", ""):
    FLAGS += ["-O3", "-g0"]  # The kernels count on unrolling, which Python's own flags may lack.
if sys.platform == "linux":
    FLAGS += ["-fno-plt"]  # The stable ABI makes a call into Python of every small step.

DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "autotestdict": False,
    "freethreading_compatible": True,
    "cdivision": True,  # Nothing divides a negative number, or by zero.
    # Plain C functions are quicker to call, and stubtest reads their signatures in this form.
    "binding": False,
    "always_allow_keywords": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}


def files(folder: Path, pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in folder.rglob(pattern))


def extension(pyx: Path) -> Extension:
    return Extension(
        ".".join(pyx.with_suffix("").parts),
        sources=[pyx.as_posix(), *(files(CORE, "*.c") if pyx.stem == "engine" else [])],
        depends=files(CORE, "*.h"),
        include_dirs=[CORE.as_posix()],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        extra_compile_args=FLAGS,
        py_limited_api=STABLE_ABI,
    )


def declarations_changed() -> bool:
    """Cython does not follow a relative cimport when it looks for what is out of date."""
    newest = max(path.stat().st_mtime for path in NATIVE.rglob("*.pxd"))
    generated = [GENERATED / pyx.with_suffix(".c") for pyx in NATIVE.rglob("*.pyx")]
    return any(path.exists() and path.stat().st_mtime < newest for path in generated)


def without_tracebacks(module: Extension) -> Extension:
    """Keep Cython from adding its own lines to the traceback of an exception.

    Under the stable ABI it does that by running Python code, which swallows a Ctrl-C that comes
    meanwhile, crashes if an allocation fails, and takes ten microseconds. No option stops it.
    """
    source = Path(module.sources[0])
    text = source.read_text("utf-8")
    opening = r"(static void __Pyx_AddTraceback\([^)]*\) \{)( return;)?\n"
    changed, count = re.subn(opening, r"\1 return;\n", text)
    if not count or count != len(re.findall(r"void __Pyx_AddTraceback\([^)]*\)\s*\{", text)):
        sys.exit(
            f"setup.py cannot find __Pyx_AddTraceback in {source}, as Cython {Cython.__version__} "
            "wrote it; use a version that pyproject.toml allows"
        )
    if changed != text:
        source.write_text(changed, "utf-8")
    return module


@functools.cache
def headers_of(source: Path) -> frozenset[Path]:
    """Return the headers of the C core that a file includes, directly or through others."""
    names = re.findall(r'(?m)^\s*#\s*include "(.*?)"', source.read_text("utf-8"))
    places = (folder / name for name in names for folder in (source.parent, CORE))
    direct = [path for path in places if path.exists()]
    return frozenset(direct).union(*map(headers_of, direct))


def compile_changed(compiler: Any) -> Callable[..., list[str]]:
    """Return a `compile` method that skips each source whose object file is up to date."""
    compile_all = compiler.compile

    def compile(sources: list[str], output_dir: str, **options: Any) -> list[str]:
        objects: list[str] = compiler.object_filenames(sources, output_dir=output_dir)
        for source, made in zip(sources, objects, strict=True):
            if newer_group([source, __file__, *headers_of(Path(source))], made):
                compile_all([source], output_dir=output_dir, **options)
        return objects

    return compile


class BuildExtensions(build_ext):
    """Lets an editable install keep its object files, and compile only what has changed since.

    setuptools would compile all of it again, in a temporary folder.
    """

    def build_extensions(self) -> None:
        if self.editable_mode:
            # Another Python, compiler or set of flags gets a folder of its own.
            settings = [sys.version, *map(os.environ.get, ("CC", "CFLAGS", "CPPFLAGS"))]
            self.build_temp = str(OBJECTS / f"{zlib.crc32(repr(settings).encode()):08x}")
            self.compiler.compile = compile_changed(self.compiler)
        super().build_extensions()


modules = cythonize(
    [extension(pyx) for pyx in sorted(NATIVE.rglob("*.pyx"))],
    build_dir=GENERATED.as_posix(),
    force=declarations_changed(),
    compiler_directives=DIRECTIVES,
)
setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=list(map(without_tracebacks, modules)),
    options={
        "build_ext": {"parallel": getattr(os, "process_cpu_count", os.cpu_count)()},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
