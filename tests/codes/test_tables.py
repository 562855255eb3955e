"""Tables as spreadsheets and other programs save them."""

import csv
import io

import numpy as np
import pytest

import araext
from araext import CodeWarning, FormatError, read_matrix

pytestmark = pytest.mark.filterwarnings("error::araext.CodeWarning")

BASE = np.array([[0, 1, -1, 0], [2, -1, 0, 0]])
GRIDS = {  # A matrix, the entry that stands for no edge, and how to read it.
    "shifts": (BASE, -1, {"z": 3}),
    "bits": (np.array([[1, 1, 0, 1], [1, 0, 1, 1]]), 0, {}),
    "counts": (np.array([[2, 1, 0, 3], [1, 0, 3, 1]]), 0, {"z": 16, "protograph": True}),
}


def by_csv(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(rows)
    return stream.getvalue()


def by_numpy(matrix, **options):
    stream = io.StringIO()
    np.savetxt(stream, matrix, **options)
    return stream.getvalue()


def joined(matrix, cells=" ", rows="\n"):
    return rows.join(cells.join(map(str, row)) for row in matrix.tolist())


def blanked(matrix, nothing):
    return [["" if cell == nothing else cell for cell in row] for row in matrix.tolist()]


FORMS = {
    "csv": lambda m, _: by_csv(m),
    "quoted": lambda m, _: by_csv(m, quoting=csv.QUOTE_ALL),
    "quoted with spaces": lambda m, _: by_csv(m, quoting=csv.QUOTE_ALL, delimiter=" "),
    "Excel's note": lambda m, _: "\ufeffsep=;\r\n" + by_csv(m, delimiter=";"),
    "empty cells": lambda m, nothing: by_csv(blanked(m, nothing)),
    "empty cells and semicolons": lambda m, nothing: by_csv(blanked(m, nothing), delimiter=";"),
    "empty cells and tabs": lambda m, nothing: by_csv(blanked(m, nothing), delimiter="\t"),
    "empty margins": lambda m, _: ",,,,,,\n" + by_csv(["", *row, "", ""] for row in m),
    "a quoted comment": lambda m, _: '"# rate 1/2, short",,,\n' + by_csv(m),
    "tabs that line up": lambda m, _: "\t" + joined(m, "\t\t"),
    "savetxt": lambda m, _: by_numpy(m, header="H"),
    "savetxt with commas": lambda m, _: by_numpy(m, delimiter=",", fmt="%.1f"),
    "MATLAB's line": lambda m, _: joined(m, " ", "; "),
    "MATLAB's statement": lambda m, _: f"H = [{joined(m, ', ', ';')}]; % rate 1/2",
    "MATLAB's lines": lambda m, _: f"H = [ ...\n\t{joined(m, ' ', chr(59) + chr(10))}\n];\n",
    "MATLAB's dots": lambda m, _: f"H = [{joined(m, ' ...' + chr(10), ';')}];",
    "MATLAB's display": lambda m, _: f"H =\n\n{joined(m, '    ')}\n",
    "a list": lambda m, _: str(m.tolist()),
    "C": lambda m, _: str(m.tolist()).replace("[", "{").replace("]", "}") + ";",
    "numpy's repr": lambda m, _: "H = np." + repr(m.astype(np.int8)),
    "numpy's wrapped lines": lambda m, _: np.array2string(m.astype(float), max_line_width=12),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "file").write_bytes(content.encode())
        return read_matrix(tmp_path / "file", **options)

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", GRIDS)
def test_every_form_gives_the_same_code(read, kind, form):
    matrix, nothing, options = GRIDS[kind]
    lift = araext.lift_protograph if kind == "counts" else araext.lift
    expected = araext.code_from_matrix(
        lift(matrix, options["z"]) if options else matrix, 0, "first"
    )
    assert read(FORMS[form](matrix, nothing), **options) == expected


@pytest.mark.parametrize("dash", ["-", "\N{EN DASH}", "\N{MINUS SIGN}1"])
def test_a_dash_is_a_block_of_zeros(read, dash):
    code = read(joined(BASE, ",").replace("-1", dash), z=3)
    assert (code.n, code.k, code) == (12, 6, read(joined(BASE), z=3))


@pytest.mark.parametrize("minus_one", ["-1", "", "-", "-1.0"])
def test_a_qc_file_from_a_spreadsheet(read, minus_one):
    text = "4,2,3,\n,,,\n" + joined(BASE, ",").replace("-1", minus_one)
    assert read(text) == read(joined(BASE), z=3)
    with pytest.raises(FormatError, match="header of a QC file"):
        read(text, z=3)


def test_the_other_formats_from_a_spreadsheet(read, tmp_path):
    pytest.importorskip("scipy")
    code = araext.code_from_matrix(araext.lift(BASE, 3), unsent=1, message_positions="first")
    araext.write_alist(code, tmp_path / "alist")
    *lines, note = (tmp_path / "alist").read_text().splitlines()
    rows = [(line.split() + [""] * 12)[:12] for line in lines] + [[note, "", ""]]
    assert read(by_csv(rows, quoting=csv.QUOTE_ALL)) == code
    market = "%%MatrixMarket;matrix;coordinate;pattern;general\n1;3;3;;\n1;1;;;\n1;2;;;\n1;3;;;"
    assert read(market) == read("1 1 1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1,2,3\n0,1,-1,0\n2,-1,0,0", "line 1: the first row counts from 0 to 3.*header"),
        ("0,1,2,3\n0,1,,0\n2,,0,0", "line 1: .*header"),
        (",0,1,2,3\n0,0,1,-1,0\n1,2,-1,0,0", "line 1: .*header"),
        ("0,0,1,-1\n1,2,-1,0\n2,1,1,-1\n3,0,-1,2", "first column counts from 0 to 3"),
        ("V1,V2,V3,V4\n0,1,-1,0\n2,-1,0,0", "line 1: .*got 'V1'.*labels"),
        ("#N/A,1,-1,0\n2,-1,0,0", "line 1: .*column 1, got '#N/A'"),
        ("0;1;-1;0\n#WERT!;-1;0;0", "line 2: .*got '#WERT!'"),
        ("0 1 -1 #REF!\n2 -1 0 0", "line 1: .*column 4"),
        ("0,1,-1,0\n2,-1,,0", "line 2: .*column 3, got an empty cell"),
        ("0,1,,0\n2,,0", "line 2: expected 4 columns"),
        ("0,1.5,-1,0\n2,-1,0,0", "got '1.5'"),
        ("0,0\t1,0\t-1,0\t0,0\n2,0\t-1,0\t0,0\t0,0", "decimal comma"),
        ("0 1 -2 0\n2 -1 0 0", "got '-2'"),
        ("H = [0 1 -1 0;\n 2 -1 0 0", "cut short"),
        ("A = [0 1 -1 0];\nB = [2 -1 0 0];", "line 2: a second matrix"),
        ("[[0 1 -1 0]\n ...\n [2 -1 0 0]]", r"got '\.\.\.'"),
        ("0,1\n" + "1" * 200_000 + ",0", "line 2: .*far too long"),
        ("# nothing", "got no number"),
    ],
    ids=range(18),
)
def test_what_could_be_misread_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(FormatError, match=cause):
        read(text, z=3)


def test_the_first_row_of_an_array_code_is_read_with_a_warning(read):
    with pytest.warns(CodeWarning, match="read as it stands.*counts from 0 to 4"):
        assert read("0 1 2 3 4\n0 2 4 1 3", z=5).n == 25


@pytest.mark.parametrize("text", ["0 0 1 0 2\n1 1 0 1 3\n1 2 0 2 1", "1 0 1 1\n0 1 1 1"])
def test_shifts_that_may_count_edges(read, text):
    with pytest.warns(CodeWarning, match="may count edges.*--protograph"):
        read(text, z=8)


def test_shifts_are_no_protograph(read):
    with pytest.raises(FormatError, match="if the entries are shifts"):
        read(joined(BASE), z=3, protograph=True)
    with pytest.raises(ValueError, match="needs --z"):
        read("3 3", protograph=True)


def test_advice_on_the_orientation_says_that_it_is_a_guess(read):
    with pytest.raises(FormatError, match=r"transposed=True.*only a guess"):
        read("1 1\n0 1\n1 0")
