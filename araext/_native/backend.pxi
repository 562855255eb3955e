# Which kernels are in use.

import os

cdef const core.ara_kernels *kernels = core.ara_backend(0)


def backend():
    """Return the name of the kernels in use."""
    return kernels.name.decode("ascii")


def backends():
    """Return the names of the kernels that this CPU can run, fastest first."""
    names = []
    while core.ara_backend(len(names)):
        names.append(core.ara_backend(len(names)).name.decode("ascii"))
    return tuple(names)


def use_backend(name):
    """Switch kernels, for tests and benchmarks. Any plan runs on any backend."""
    global kernels
    names = backends()
    if name not in names:
        raise ValueError(
            f"ARAEXT_BACKEND must be one of {', '.join(names)} on this CPU, got {name!r}"
        )
    kernels = core.ara_backend(names.index(name))


use_backend(os.environ.get("ARAEXT_BACKEND") or backend())
