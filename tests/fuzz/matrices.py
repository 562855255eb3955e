"""Any bytes as the file of a matrix, in every format that `read_matrix` tells apart."""

import contextlib
import importlib.util
import io
import warnings

import numpy as np
import pytest

import araext

from .codes import check_round_trip

H = araext.lift([[0, 1, -1, 0], [1, -1, 0, 0]], 2).toarray()
HAS_SCIPY = importlib.util.find_spec("scipy") is not None


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def seeds():
    yield b"4 2 2\n0 1 -1 0\n1 -1 0 0\n1 1 1 0\n"
    yield b"1,0,1,1\n0,1,1,0\n"
    yield written(np.save, H)
    yield written(np.savez, H=H)
    if HAS_SCIPY:
        from scipy import io as scipy_io
        from scipy import sparse

        matrix = sparse.csc_array(H.astype(float))
        yield from (written(scipy_io.mmwrite, each) for each in (matrix, H))
        yield from (written(scipy_io.savemat, {"H": each}) for each in (matrix, H))
        yield written(scipy_io.savemat, {"H": matrix, "k": 4}, do_compression=True)
        for form in "csr", "coo", "bsr", "dia":
            yield written(sparse.save_npz, matrix.asformat(form), compressed=False)


def feed(data, folder):
    (folder / "file").write_bytes(data)
    refusals = araext.FormatError if HAS_SCIPY else (araext.FormatError, ModuleNotFoundError)
    with (
        contextlib.suppress(refusals),
        warnings.catch_warnings(action="ignore", category=araext.CodeWarning),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr("zipfile.ZipExtFile._update_crc", lambda *_: None)  # Or no change gets in.
        patch.setattr("araext.codes.matrix.MAX_SIDE", 5000)  # Larger codes only take longer.
        check_round_trip(araext.read_matrix(folder / "file", overcomplete=True))
