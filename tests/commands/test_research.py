"""A researcher's first steps: each way in leads to a good code, or names its cure."""

import json
import re
import zipfile

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import araext
from araext.codes.girth import girth
from araext.codes.matrix import find_ones
from araext.commands import main

BASE = [[0, 2, -1, 0, -1, 1], [1, -1, 3, 0, 0, 2], [3, 1, 0, -1, 2, 0]]
HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("base.txt", BASE, "%d")
    np.savetxt("hamming.txt", HAMMING, "%d")


def run(line):
    return CliRunner().invoke(main, line.split())


def facts(line):
    result = run(f"{line} --json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_a_matrix_is_described():
    found = facts("ensemble hamming.txt")
    assert [found[key] for key in ("rows", "columns", "rank", "girth")] == [3, 7, 3, 4]
    assert found["column_degrees"] == {"1": 3, "2": 3, "3": 1}
    assert "0.571429 (k = 4, n = 7)" in run("ensemble hamming.txt").stdout


@pytest.mark.parametrize(("unsent", "columns"), [("0:4", [0]), ("0-3", [0]), ("last:4", [5])])
def test_a_base_matrix_has_the_threshold_of_its_protograph(unsent, columns):
    expected = araext.protograph_threshold(np.array(BASE) >= 0, columns)
    for command in ("ensemble", "simulate --p 0.1 --trials 5"):
        found = facts(f"{command} base.txt --z 4 --unsent {unsent} --message-positions first")
        assert (found["n"], found["threshold_of"]) == (20, "its protograph")
        assert found["threshold"] == expected > 0


def test_another_matrix_has_that_of_random_graphs_and_says_so():
    araext.write_alist(araext.lift(BASE, 4), "lifted.alist")
    assert araext.read_matrix("lifted.alist") == araext.read_matrix("base.txt", z=4)
    assert "(of random graphs with these degrees)" in run("simulate lifted.alist --p 0.1").stdout


@given(st.integers(0, 2**32), st.integers(2, 9))
def test_girth_against_a_search_from_each_edge(seed, size):
    matrix = np.random.default_rng(seed).random((size, size + 2)) < 2 / size
    cycles = []
    for row, column in np.argwhere(matrix):
        others = matrix.copy()
        others[row, column] = False
        reached = np.arange(size + 2) == column
        for step in range(1, size + 1):
            if (others @ reached)[row]:
                cycles.append(2 * step)
            reached |= others @ reached @ others
    assert girth(find_ones(matrix)) == min(cycles, default=None)


@pytest.mark.parametrize(
    "text",
    [
        "0 1 3 4\n0 2 3 5\n1 2 3 6\n",
        "1,2,4,5\r\n1,3,4,6\r\n\r\n2,3,4,7\r\n",
        "# Padded\n1 2 4 5 0\n1 3 4 6 0\n2 3 4 7 0\n",
    ],
)
def test_lists_of_columns(text, tmp_path):
    (tmp_path / "lists").write_bytes(text.encode())
    assert (araext.read_matrix("lists").parity_check_matrix().toarray() == HAMMING).all()


@pytest.mark.parametrize(
    "text",
    [
        "7 3\n1 2 4 5\n1 3 4 6\n2 3 4 7\n",  # A header, or a row?
        "7 3\n0 1 3 4\n0 2 3 5\n1 2 3 6\n",
        "7\n3\n1 2 4 5\n1 3 4 6\n2 3 4 7\n",
        "3\n1 2 4 5\n1 3 4 6\n2 3 4 7\n",
        "0 1 2 3 4\n0 2 4 1 3\n0 3 1 4 2\n",  # A base matrix.
        "4 2 3\n0 1 2 3\n",  # A QC file that is cut short.
        "3 1 4 0\n2 3 5 0\n1 2 3 6\n",  # Column 0, or padding?
        "1 2 4 5\n1 3 4 9\n2 3 4 7\n",  # Empty columns, or shifts?
    ],
)
def test_ambiguous_lists_are_refused(text, tmp_path):
    (tmp_path / "lists").write_text(text)
    with pytest.raises(araext.FormatError):
        araext.read_matrix("lists")


def test_errors_of_files_name_their_cure():
    with zipfile.ZipFile("sheet.xlsx", "w") as sheet:
        sheet.writestr("[Content_Types].xml", "<Types/>")
    np.save("hamming.npy", HAMMING)
    np.save("base.npy", [[0, 2, -1]])
    for name, options, cure in [
        ("base.txt", {}, "block size, as z or --z"),
        ("sheet.xlsx", {}, "save the matrix as CSV"),
        ("hamming.txt", {"variable": "G"}, "leave variable out"),
        ("hamming.npy", {"variable": "G"}, "leave variable out"),
        ("hamming.npy", {"z": 4}, "lift it"),
        ("base.npy", {"z": 4}, "lift it"),
    ]:
        with pytest.raises(araext.FormatError, match=cure):
            araext.read_matrix(name, **options)


def test_the_first_sent_columns_can_carry_the_message():
    code = araext.code_from_matrix(HAMMING, [0], "first-sent")
    assert code.message_positions.tolist() == [0, 1, 2, 3]
    assert araext.code_from_matrix(HAMMING, [0], "first").message_positions is None


def test_optimize_on_the_command_line():
    pytest.importorskip("scipy")
    assert facts("ensemble ARA --p 0.5 --optimize 8")["rate"] == araext.optimize("ARA", 0.5, 8).rate
    found = facts("simulate ARA --optimize 8 --n 1000 --p 0.4 --trials 5")
    assert found["ensemble"] == repr(araext.optimize("ARA", 0.5, 8, 1000))


def test_bits_of_degree_one_are_named():
    text = run("ensemble LDPC --bit-degrees 1:0.001,3:0.999 --check-degrees 6").stdout
    assert re.search("bits have degree 1.*exponents", text)


def test_the_cure_for_peeling_that_cannot_start_works():
    line = "simulate ARA --bit-degrees 3 --check-degrees 3 --p 0.3 --method peeling --trials 20"
    cure = re.search("--truncate.*", run(line).stderr)[0]
    assert facts(line)["points"][0]["failures"] == 20
    assert facts(f"{line} {cure}")["points"][0]["failures"] == 0


def test_the_share_of_pilots_that_is_advised_is_enough():
    line = "ensemble NSIRA --bit-degrees 6 --check-degrees 3"
    cure = re.search(r"--truncate[^)]*", run(line).stdout)[0]
    assert facts(f"{line} {cure}")["threshold"] > 0


def test_a_design_can_be_fitted_to_a_length():
    fitted = araext.ensemble("ARA-SM", 0.5).for_length(8192)
    assert facts("ensemble ARA-SM --p 0.5 --n 8192")["rate"] == fitted.rate


def test_a_truncation_that_fails_points_to_a_good_one():
    design = araext.design("ARA", p=0.3, bit_degrees={3: 1.0})
    with pytest.raises(ValueError, match="for_length"):
        design.truncate(32)
    assert design.for_length(8192).rate > 0.67


def test_degrees_go_back_in_as_they_came_out():
    first = araext.Ensemble("LDPC", {2: 0.25, 3: 0.75}, {6: 1})
    assert araext.Ensemble("LDPC", first.bit_degrees(9), first.check_degrees(9).tolist()) == first
    assert araext.Ensemble("LDPC", bit_edges=first.bit_edges(3), check_edges={0: 0, 6: 1}) == first
    assert araext.design("ARA", 0.3, bit_degrees=np.eye(4)[3]) == araext.ensemble("ARA-BR-3", 0.3)


@pytest.mark.parametrize(("p", "q"), [(0.7, 0.3), (0.35, 0.65), (0.55, 0.45)])
def test_a_dual_equals_the_ensemble_for_the_other_p(p, q):
    dual, direct = araext.ensemble("ARA-SM", p).dual(), araext.ensemble("ARA-SM", q)
    assert (dual, hash(dual)) == (direct, hash(direct))
    assert dual != araext.ensemble("ARA-SM", q + 1e-9)


def test_a_long_reduced_side_is_solved():
    geometric = {i: 0.05 * 0.95 ** (i - 2) for i in range(2, 802)}
    found = araext.design("ARA", 0.5, bit_edges=geometric, reduced=True)
    expected = araext.ensemble("ARA-SM", 0.5, b=0.95)
    assert found.check_degrees(500) == pytest.approx(expected.check_degrees(500), abs=1e-10)
    heavy = facts("ensemble LDPC --p 0.1 --optimize 8 --max-check-degree 40")
    assert heavy["rate"] > 0.894


def test_a_protograph_on_the_command_line():
    np.savetxt("ar4ja.txt", [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]], "%d")
    shape = "ar4ja.txt --protograph --z 256 --unsent 1024:1280"
    found = facts(f"ensemble {shape}")
    assert (found["k"], found["n"], found["threshold"], found["girth"]) == (512, 1024, 0.43874, 6)
    facts(f"simulate {shape} --code-seed 3 --p 0.3 --trials 5 --save lifted.code")
    options = {"z": 256, "protograph": True, "unsent": 256, "seed": 3}
    assert araext.load_code("lifted.code") == araext.read_matrix("ar4ja.txt", **options)


def test_wer_in_place_of_p():
    [point] = facts("simulate hamming.txt --wer 0.05")["points"]
    assert point == araext.operating_point(araext.read_matrix("hamming.txt"), 0.05, "ml").as_dict()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hamming.txt", "one of --p and --wer"),
        ("hamming.txt --p 0.1 --wer 0.1", "one of --p and --wer"),
        ("hamming.txt --wer 0.1 --trials 5", "--trials does not apply"),
        ("hamming.txt --wer 0.1 --save hamming.txt", "must not be SUBJECT"),
        ("ARA-SM --p 0.1 --save x", "--code-seed"),
        ("ARA --k 50 --optimize 8 --p 0.1", "needs --wer"),
        ("ARA --k 50 --optimize 8 --wer 0.1 --outer 3", "--outer does not apply"),
        ("ARA-SM --p 0.1 --max-check-degree 9", "needs --optimize"),
    ],
)
def test_options_that_do_not_go_together(line, cause):
    result = run(f"simulate {line}")
    assert (result.exit_code, cause in result.stderr) == (3, True)
