"""Builds the extension modules. Everything else is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

NATIVE = Path("araext/_native")
CORE = Path("src_c")
GENERATED = Path("build/cython")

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


setup(
    ext_modules=cythonize(
        [extension(pyx) for pyx in sorted(NATIVE.rglob("*.pyx"))],
        build_dir=GENERATED.as_posix(),
        force=declarations_changed(),
        compiler_directives=DIRECTIVES,
    ),
    options={
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
