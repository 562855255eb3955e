"""`read_matrix`, `lift`, and choosing the columns of a code."""

import io
import pickle
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import araext
from araext import FormatError, code_from_matrix, lift, read_matrix
from tests.published import FOLDER, needs_published_matrices

scipy_io, sparse = map(pytest.importorskip, ("scipy.io", "scipy.sparse"))

BASE = [[0, 2, -1, 0, -1], [1, -1, 3, 0, 0]]
H = lift(BASE, 4).toarray()
CODE = code_from_matrix(H, message_positions=range(12))
QC = "5 2 4\n\n0 2 -1 0 -1\n1 -1 3 0 0\n"
AR4JA = FOLDER / "AR4JA_4096_8192.qc"


def text_of(separator, form="{}", line="{}\n"):
    return "".join(line.format(separator.join(map(form.format, row))) for row in H.tolist())


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


TEXTS = {
    "qc": QC,
    "market": written(scipy_io.mmwrite, sparse.coo_array(H)).decode(),
    "market pattern": written(scipy_io.mmwrite, sparse.coo_array(H), field="pattern").decode(),
    "market dense": written(scipy_io.mmwrite, H.astype(float)).decode(),
    "spaces": text_of(" "),
    "csv": text_of(","),
    "spreadsheet": "sep=;\n" + text_of(";", '"{}"', "{};;\n") + ";;;\n",
    "savetxt": "# H\n" + text_of(" ", "{:.18e}"),
    "printed": str(H),
    "one line of MATLAB": f"[{text_of(' ', line='{}; ')}]",
    "runs of bits": text_of(""),
}
BINARIES = {
    "npy": written(np.save, H),
    "npz": written(np.savez_compressed, H=H, G=H.T),
    **{
        f"{form} npz": written(sparse.save_npz, sparse.coo_array(H).asformat(form))
        for form in ("csr", "csc", "coo", "bsr", "dia")
    },
    "mat": written(scipy_io.savemat, {"checks": H, "n": 20, "title": "a code"}),
    "logical mat": written(scipy_io.savemat, {"H": H.astype(bool)}),
    "sparse mat": written(
        scipy_io.savemat, {"G": H.T, "H": sparse.csc_array(H.astype(float))}, do_compression=True
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(tmp_path / "file", **options)

    return read


def test_a_shift_moves_the_ones_to_the_right():
    assert lift([[1, -1, 3]], 3).toarray().tolist() == [
        [0, 1, 0, 0, 0, 0, 1, 0, 0],
        [0, 0, 1, 0, 0, 0, 0, 1, 0],
        [1, 0, 0, 0, 0, 0, 0, 0, 1],
    ]


@pytest.mark.parametrize(
    ("base", "z", "cause"),
    [([[-2]], 3, "-2 at row 0"), ([[0.5]], 3, "0.5"), ([0], 3, "2 dimensions"), ([[0]], 0, "z")],
)
def test_a_bad_base_matrix(base, z, cause):
    with pytest.raises(ValueError, match=cause):
        lift(base, z)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_every_text_format_however_it_was_saved(read, kind, encoding, end):
    assert read(TEXTS[kind].replace("\n", end).encode(encoding)) == CODE


@pytest.mark.parametrize("kind", BINARIES)
def test_every_binary_format(read, kind):
    assert read(BINARIES[kind]) == CODE


def test_an_alist_file_keeps_its_message_positions_for_read_alist(tmp_path):
    araext.write_alist(CODE, tmp_path / "file")
    assert read_matrix(tmp_path / "file") == CODE
    assert araext.read_alist(tmp_path / "file") == code_from_matrix(H) != CODE


def test_first_columns_that_cannot_carry_the_message(read):
    assert read("1 1 0 0\n0 0 1 1") == code_from_matrix([[1, 1, 0, 0], [0, 0, 1, 1]])


def test_the_puncturing_line(read):
    code = read(QC + "\n1 1 1 0 1\n")
    assert code == code_from_matrix(H, range(12, 16), range(12))
    assert (code.n, read(QC + "1 1 1 0 1", unsent=[]).n) == (16, 20)


def test_orientation_and_variables(read):
    with pytest.raises(FormatError, match="looks transposed"):
        read(BINARIES["npz"], variable="G")
    for kind in "npz", "sparse mat":
        assert read(BINARIES[kind], variable="G", transposed=True) == CODE
        with pytest.raises(FormatError, match=r"no matrix 'X'.*'G'"):
            read(BINARIES[kind], variable="X")


@needs_published_matrices
def test_ar4ja():
    code = read_matrix(AR4JA)
    assert (code.k, code.n, len(code.parity_check_matrix().rows)) == (4096, 8192, 30_720)
    points = araext.simulate(code, [0.42, 0.43, 0.44], 2000, "peeling")
    rates = [point.word_erasure_rate for point in points]
    assert rates == pytest.approx([0.032, 0.286, 0.770], abs=0.035)


def npz_of(suffix=".npy", **members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name + suffix, content)
    return stream.getvalue()


def test_arrays_in_an_archive_need_no_suffix(read):
    assert read(npz_of(suffix="", H=written(np.save, H))) == CODE


def npy_claiming(shape):
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    return written(np.lib.format.write_array_header_1_0, header)


def csr_of(indices, indptr, shape=(2, 3)):
    parts = {"indices": indices, "indptr": indptr, "shape": shape, "data": [1] * len(indices)}
    return written(np.savez, format="csr", **{name: np.array(v, int) for name, v in parts.items()})


MARKET = "%%MatrixMarket matrix coordinate integer general\n"
PLAIN_MAT = written(scipy_io.savemat, {"H": H})
BAD = {
    "prose": ("Dear reader,\nthis is it.", "formats that are read are alist, QC"),
    "empty": ("", "formats that are read"),
    "gzip": (b"\x1f\x8b\x08\0", "formats that are read"),
    "pickle": (pickle.dumps(H), "formats that are read"),
    "pickled array": (written(np.savez, H=np.array([[None]])), "never read"),
    "zipped text": (npz_of(suffix=".txt", H="1 0 1 1"), "unpack it"),
    "a two": ("1 0 1 1\n1 2 0 0", "line 2: expected 0 or 1 in column 2, got '2'"),
    "ragged": ("1 0 1 1\n1 0 1", "line 2: expected 4 columns"),
    "labels": (",a,b,c,d\n0,1,1,0,1", "line 1"),
    "an error cell": ("1,0,1,1\n#N/A,1,1,1", "line 2.*#N/A"),
    "a blank first cell": (",0,1,1,1\n1,1,1,1,0", "empty cell"),
    "blank cells": ("1,0,1,1\n1,,1,1", "empty cell"),
    "decimal commas": ("1,0;0,0;1,0;1,0\n0,0;1,0;1,0;0,0", "decimal comma"),
    "a bare base matrix": ("0 2 -1 0\n1 -1 3 0", "line 1"),
    "pandas' labels": (",0,1,2\n0,1,1,0\n1,0,1,1\n", "line 1: .*labels"),
    "non-binary alist": ("6 3 64\n2 4\n", "non-binary alist"),
    "qc with rows first": ("2 5 4" + QC[5:], "columns before rows"),
    "qc cut short": (QC.rsplit("\n", 2)[0], "cut short"),
    "qc with more rows": (QC + "0 1 2 3 0", "flags"),
    "huge qc": ("3 1 99999999\n0 0 0", "33,554,432"),
    "huge market": (MARKET + "3 4 9999999999\n1 1 1", "cut short"),
    "wide market": (MARKET + "3 30000000 1\n1 1 1", "only 1 entries"),
    "market past its shape": (MARKET + "1 2 1\n1 3 1", "Line 3|exceeds"),
    "market with a comma": (MARKET + "1 2 1\n1 1 1,5", "line 3"),
    "non-binary market": (MARKET + "1 2 2\n1 1 1\n1 2 5", "only 0 and 1"),
    "huge npy": (npy_claiming((2**15, 2**15)), "cut short"),
    "huge npz": (npz_of(H=npy_claiming((2**20, 2**20))), "2,147,483,648"),
    "csr past its shape": (csr_of([0, 99], [0, 1, 2]), "< 3"),
    "csr that points back": (csr_of([], [0, 99, 0]), "must not fall"),
    "cut npz": (BINARIES["npz"][:-30], "zip"),
    "cut mat": (PLAIN_MAT[:-30], "cut short"),
    "mat with a wrong type": (PLAIN_MAT[:176] + struct.pack("<I", 200) + PLAIN_MAT[180:], "type"),
    "mat 7.3": (PLAIN_MAT[:124] + b"\0\2IM", "-v7"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_file_is_refused_with_its_cause_and_in_little_memory(read, kind):
    read(TEXTS["market"])  # Imports the readers.
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match=BAD[kind][1]):
            read(BAD[kind][0])
        assert tracemalloc.get_traced_memory()[1] < 4 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("unsent", [[1, 17], {17, 1}, np.isin(range(20), [1, 17])], ids=type)
def test_any_columns_can_be_unsent(unsent):
    message = np.arange(1, 13, dtype=np.uint8)
    code, whole = code_from_matrix(H, unsent, range(12)), araext.ARAEncoder(CODE).encode(message)
    word = araext.ARAEncoder(code).encode(message)
    assert_array_equal(word, np.delete(whole, [1, 17]))
    assert_array_equal(araext.ARADecoder(code).decode(word, []), message)


def test_chosen_message_positions_hold_in_order_and_are_saved(tmp_path):
    positions = list(range(12))[::-1]
    code, message = code_from_matrix(H, message_positions=positions), np.arange(12, dtype=np.uint8)
    word = araext.ARAEncoder(code).encode(message)
    assert (code.message_positions.tolist(), word[positions].tolist()) == (positions, list(message))
    assert not np.bitwise_xor.reduce(H * word, axis=1).any()
    code.save(tmp_path / "code")
    assert araext.load_code(tmp_path / "code") == code


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"unsent": [20]}, "0 to 19"),
        ({"unsent": [-1]}, "0 to 19"),
        ({"unsent": range(10**12)}, "0 to 19"),
        ({"unsent": [2, 2]}, "more than once"),
        ({"unsent": [True]}, "20 flags"),
        ({"unsent": [1] * 19 + [0]}, "sent or not"),
        ({"message_positions": range(11)}, "k = 12"),
        ({"message_positions": [*range(8), *range(12, 16)]}, "cannot carry"),
    ],
)
def test_bad_columns(options, cause):
    with pytest.raises(ValueError, match=cause):
        code_from_matrix(H, **options)


def test_read_alist_names_the_reader_of_a_market_file(tmp_path):
    path = tmp_path / "h.mtx"
    path.write_text(MARKET + "1 2 2\n1 1 1\n1 2 1\n")
    with pytest.raises(araext.FormatError, match="Matrix Market file, which read_matrix reads"):
        araext.read_alist(path)
