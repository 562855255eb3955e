"""An alist file: as it is, and as the cells of a matrix, so that its two halves agree."""

import araext

from .codes import check_round_trip

HAMMING = b"""7 3
3 4
1 1 2 1 2 2 3
4 4 4
1 0 0\n2 0 0\n1 2 0\n3 0 0\n1 3 0\n2 3 0\n1 2 3
1 3 5 7\n2 3 6 7\n4 5 6 7
"""


def seeds():
    yield HAMMING
    yield HAMMING + b"# araext: the last 1 columns are not sent\n"
    yield HAMMING.replace(b" 0", b"").decode().replace("\n", "\r\n").encode("utf-16")


def as_matrix(data):
    row_count, column_count = (1 + byte % 40 for byte in data[:2].ljust(2))
    cells = {
        (r % row_count, c % column_count) for r, c in zip(data[2::2], data[3::2], strict=False)
    }
    columns = [[r + 1 for r, c in cells if c == column] for column in range(column_count)]
    rows = [[c + 1 for r, c in cells if r == row] for row in range(row_count)]
    weights = [list(map(len, columns)), list(map(len, rows))]
    lines = [[column_count, row_count], map(max, weights), *weights, *columns, *rows]
    return "\n".join(" ".join(map(str, line)) for line in lines).encode()


def feed(data, folder):
    for content in (data, as_matrix(data)):
        (folder / "matrix").write_bytes(content)
        try:
            code = araext.read_alist(folder / "matrix", transposed=len(data) % 4 == 3)
        except araext.FormatError:
            continue
        check_round_trip(code)
        araext.write_alist(code, folder / "again")
        again = araext.read_alist(folder / "again", overcomplete=True)
        assert (again.k, again.n) == (code.k, code.n)
