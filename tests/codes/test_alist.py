"""Alist files as people have them, damaged ones, and those that araext writes."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from araext import ARACode, FormatError, code_from_matrix, read_alist, write_alist
from tests.published import FOLDER, needs_published_matrices

from .golden import HAMMING
from .samples import ROWS, generator_of, typical, typical_code
from .test_matrix import rank

PADDED = """\
7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""
LINES = PADDED.replace(" 0", "").splitlines()
PLAIN = "\n".join(LINES) + "\n"
TRANSPOSED = "\n".join(["3 7", "4 3", LINES[3], LINES[2], *LINES[11:], *LINES[4:11]])
TITLED = "# Hamming (7,4) \N{EM DASH} für Übung 3\n" + PLAIN
FORMS = {
    "padded": PADDED,
    "plain": PLAIN,
    "no final newline": PLAIN.strip(),
    "crlf": PADDED.replace("\n", "\r\n"),
    "cr": TITLED.replace("\n", "\r"),
    "tabs": PADDED.replace(" ", "\t"),
    "spaces": PLAIN.replace("\n", "  \n   "),
    "no-break spaces": PLAIN.replace(" ", "\xa0"),
    "commas": PADDED.replace(" ", ", "),
    "blank lines": "\n" + PLAIN.replace("\n", "\n\n"),
    "comments": "% 5 5\n" + PLAIN.replace("\n", " # 9\n// 8\n"),
    "unsorted": "\n".join(LINES[:4] + [line[::-1] for line in LINES[4:]]),
    "one line": PADDED.replace("\n", " "),
    "one number a line": PADDED.replace(" ", "\n"),
    "generous largest weights": PADDED.replace("3 4\n", "5 9\n", 1),
    "dos end mark": PLAIN + "\x1a",
    **{name: TITLED.encode(name) for name in ("utf-8-sig", "cp1252", "utf-16-le", "utf-16-be")},
    **{
        f"{name} with a mark": ("\ufeff" + TITLED).encode(name)
        for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    },
}


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "mätrix {0}.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_alist(path, **options)

    return read_content


def with_line(number, text):
    return "\n".join([*LINES[: number - 1], text, *LINES[number:]])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_code(form, read):
    assert read(FORMS[form]) == code_from_matrix(HAMMING)


@needs_published_matrices
@pytest.mark.parametrize(
    ("name", "n", "k", "ones"),
    [
        ("Peeling_PureIRA_2400_3000.alist", 3000, 2400, 10799),
        ("DEBUG_6_3.alist", 6, 3, 8),
        ("PEG_Reg_1008x504.alist", 1008, 504, 3024),
        ("wimax_576_0.5.alist", 576, 288, 1824),
        ("96.33.964.txt", 96, 48, 288),
    ],
)
def test_public_matrices(name, n, k, ones, tmp_path):
    code = read_alist(FOLDER / name)
    assert (code.n, code.k, len(code.parity_check_matrix().rows)) == (n, k, ones)
    if "IRA" in name:
        assert_array_equal(code.message_positions, range(k))
    write_alist(code, tmp_path / name)
    assert read_alist(tmp_path / name) == code


def test_dependent_rows_give_the_true_k(read):
    assert read("4 3\n2 2\n2 2 2 0\n2 2 2\n1 3\n1 2\n2 3\n\n1 2\n2 3\n1 3").k == 2


@pytest.mark.parametrize("empty", ["", "0"])
def test_empty_rows_and_columns(empty, read):
    text = f"3 2\n1 2\n1 0 1\n0 2\n2\n{empty}\n2\n{empty}\n1 3\n"
    assert read(text) == code_from_matrix([[1, 0, 1]])


def test_a_transposed_file_needs_the_option(read):
    with pytest.raises(
        FormatError, match=r"7 rows and 3 columns .*looks transposed.*transposed=True"
    ):
        read(TRANSPOSED)
    assert read(TRANSPOSED, transposed=True) == read(PLAIN)
    with pytest.raises(FormatError, match=r"does not look transposed.*transposed=False"):
        read(PLAIN, transposed=True)


def test_more_rows_than_columns_are_never_guessed_at(tmp_path):
    # Both this matrix and its transpose have a code.
    code = code_from_matrix(np.repeat(HAMMING, 3, axis=0))
    write_alist(code, tmp_path / "a")
    with pytest.raises(FormatError, match=r"looks transposed.*overcomplete=True"):
        read_alist(tmp_path / "a")
    assert read_alist(tmp_path / "a", overcomplete=True) == code
    assert read_alist(tmp_path / "a", transposed=True).n == 9


@pytest.mark.parametrize("text", [PLAIN, PADDED], ids=["plain", "padded"])
def test_every_cut_is_refused_with_its_line(text, read):
    for end in range(len(text) - 1):
        line = text[:end].strip().count("\n") + 1
        with pytest.raises(FormatError, match=f"line {line}: the file is cut short"):
            read(text[:end])


def test_every_changed_number_is_refused(read):
    for i, digit in enumerate(PLAIN):
        for other in set("0123456789") - {digit} if digit.isdigit() else ():
            if i not in (4, 6) or other < digit:  # The largest weights are only bounds.
                with pytest.raises(FormatError, match=r"line \d+: "):
                    read(PLAIN[:i] + other + PLAIN[i + 1 :])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_line(6, "1 4"), "line 6: column 2 lists row 4, but there are only 3"),
        (with_line(13, "1 3 4 8"), "line 13: row 2 lists column 8, but there are only 7"),
        (with_line(9, "2"), "line 9: column 5 lists row 2, whose own list on line 13 disagrees"),
        (with_line(5, "1 1"), "line 5: column 1 lists row 1 twice"),
        (with_line(6, "1"), "line 6: column 2 has weight 2, but lists 1"),
        (with_line(12, "1 2 4 5 6"), "line 12: row 1 has weight 4, but lists 5"),
        (with_line(5, "0 1"), "line 5: .*indices start at 1"),
        (with_line(3, "2 2 2 4 1 1 1"), "line 3: the header allows a weight of 3, but column 4"),
        (with_line(1, "7 3 16"), "line 1: .*non-binary"),
        (with_line(7, "2 -3"), "line 7: .*got '-3'"),
        (with_line(7, "2 3.0"), "line 7: .*got '3.0'"),
        (with_line(7, "2 " + "3" * 5000), r"line 7: .*got '3{20}'\.\.\.$"),
        ("# title\n\n" + with_line(6, "1 4"), "line 8: column 2"),
        (PLAIN + PLAIN, "line 15: expected nothing after the last list"),
        (PLAIN + "\0\0\0", "line 15: expected text, got binary data"),
        (PLAIN + "# araext: the last 7 columns are not sent", "line 15: .*N below 7"),
        (PLAIN + "# araext: the last 1", "line 15: expected 'araext: the last N columns"),
        ("<!DOCTYPE html>", "line 1: .*got '<!DOCTYPE'"),
        ("1 1\n1 1\n1\n1\n1\n1\n", "holds no usable code: .*leaves no message"),
        ("0 0\n0 0\n", "holds no usable code: .*columns must be from 1"),
    ],
    ids=range(20),
)
def test_errors_give_the_file_the_line_and_the_cause(content, cause, read):
    with pytest.raises(FormatError, match=rf"mätrix \{{0\}}\.dat',? {cause}"):
        read(content)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4000000000 3\n3 4\n1 1\n", "at most 33,554,432 columns, got 4,000,000,000"),
        ("30000000 20000000\n3 4\n1 1\n", "after 2 of 30,000,000 column weights"),
        ("9000 9000\n9000 9000\n" + "9000 " * 18_000, "after 0 of its 162,000,000 indices"),
    ],
    ids=["past the limit", "sizes", "weights"],
)
def test_large_claims_take_no_memory(text, cause, read):
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match=cause):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 4e6
    finally:
        tracemalloc.stop()


def test_the_written_form_is_padded(tmp_path):
    write_alist(code_from_matrix(HAMMING), tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == PADDED.encode()
    write_alist(code_from_matrix(HAMMING, unsent=2), tmp_path / "a")
    assert (tmp_path / "a").read_text() == PADDED + "# araext: the last 2 columns are not sent\n"
    assert read_alist(tmp_path / "a") == code_from_matrix(HAMMING, unsent=2)


@pytest.mark.parametrize("name", [*ROWS, "punctured"])
def test_a_written_code_reads_back_with_the_same_words(name, tmp_path):
    code = typical_code(name) if name in ROWS else typical("ARA-SM").puncture(0.7).code(300)
    write_alist(code, tmp_path / "a")
    again = read_alist(tmp_path / "a")
    assert (again.k, again.n) == (code.k, code.n)
    both = np.hstack([generator_of(code), generator_of(again)])
    assert rank(both) == rank(generator_of(again)) == code.k


def test_a_code_without_checks_reads_back(tmp_path):
    write_alist(code_from_matrix([[0, 0]]), tmp_path / "a")
    assert read_alist(tmp_path / "a").k == 2


def test_only_binary_codes_are_written(tmp_path):
    with pytest.raises(TypeError, match="no binary parity-check matrix"):
        write_alist(ARACode(10, 20), tmp_path / "a")
    with pytest.raises(TypeError, match="must be an araext code"):
        write_alist(tmp_path / "a", typical_code("SIRA"))
    assert not list(tmp_path.iterdir())
