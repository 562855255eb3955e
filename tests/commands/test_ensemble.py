import json

import pytest
from click.testing import CliRunner
from pytest import approx

from araext.commands import main
from araext.theory import NAMED_ENSEMBLES
from tests.children import run_python


def run(line, *more):
    return CliRunner().invoke(main, ["ensemble", *line.split(), *map(str, more)])


def output(line, *more):
    result = run(line, *more)
    assert result.exit_code == 0, result.output
    return result.stdout


def facts(line):
    return json.loads(output(line, "--json"))


def test_without_a_name_it_lists_the_rows_and_their_ranges():
    lines = dict(line.split(maxsplit=1) for line in output("").splitlines()[1:])
    assert list(lines) == list(NAMED_ENSEMBLES) == [row["name"] for row in facts("")]
    assert len(lines) == 12
    assert lines["ARA-BR-3"] == "0 < p <= 0.384066"


def test_report():
    text = output("ara-sm --p 0.5")
    for figure in ("ARA-SM", "0.500000", "8.584163", "0.49913174", "0.00% below capacity"):
        assert figure in text


@pytest.mark.parametrize("row", facts(""), ids=lambda row: row["name"])
def test_every_row_needs_only_a_p_from_its_listed_range(row):
    p = sum(row["p_range"]) / 2
    assert facts(f"{row['name']} --p {p}")["threshold"] == approx(p, abs=1e-3)
    assert row["name"] in output(f"{row['name']} --p {p}")


def test_truncation_and_puncturing():
    found = facts("ARA-SM --p 0.5 --truncate 32 --terms 40")
    assert (found["rate"], found["threshold"]) == approx((0.498359, 0.499476), abs=1e-6)
    assert sum(found["bit_degrees"]) == approx(1 - found["pilot_fraction"])
    assert len(found["check_edges"]) == 41
    found = facts("ARA-BR-3 --p 0.3 --truncate 128 --mode clip --extra-pilots 0.01")
    assert (found["rate"], found["threshold"]) == approx((0.668717, 0.323772), abs=1e-6)
    assert "71.4286% of code bits are sent" in output("ARA-SM --p 0.5 --puncture 0.7")


def test_the_options_of_the_rows():
    assert facts("ARA-SM --p 0.5 --b 0.9304")["complexity"] == approx(8.585115)
    assert facts("SIRA --p 0.5 --max-degree 20")["max_bit_degree"] == 20
    assert facts("LDPC-CR-k --p 0.5 --check-degree 10")["max_bit_degree"] == 262


def test_a_threshold_of_zero_is_explained():
    assert "cannot start" in output("ARA-BR-3 --p 0.3 --truncate 32 --mode clip")
    assert "stalls" in output("ARA-SM --p 0.5 --truncate 8 --mode split --puncture 0.99")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ARA-SM", "give --p"),
        ("--p 0.5", "--p needs a NAME"),
        ("turbo --p 0.5", "one of ARA-SM"),
        ("ARA-SM --p 1.5", "p must be in (0, 1), got 1.5"),
        ("ARA-SM --p nan", "got nan"),
        ("ARA-CR-3 --p 0.5", "0.615934 <= p < 1"),
        ("ARA-SM --p 0.5 --mode clip", "--mode needs --truncate"),
        ("ARA-SM --p 0.5 --truncate 999999999", "16,384"),
        ("ARA-BR-3 --p 0.3 --truncate 32", "for_length"),
    ],
)
def test_bad_arguments_get_one_line(line, cause):
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (3, "", 1)
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("ARA-SM --p 0.5 --truncate 32", "plot.PDF", b"%PDF"),
        ("ARA-BR-3 --p 0.3", "plot.svg", b"<?xml"),
        ("ARA-BR-3 --p 0.3 --truncate 32 --mode clip", "$plot$", b"\x89PNG"),
    ],
)
def test_plot(tmp_path, line, name, start):
    pytest.importorskip("matplotlib")
    assert output(line, "--plot", tmp_path / name) == output(line)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_plot_that_fails_harms_no_file(tmp_path):
    pytest.importorskip("matplotlib")
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    result = run("ARA-SM --p 0.5 --plot", notes)
    assert (result.exit_code, notes.read_text()) == (3, "mine")
    assert "'txt'" in result.stderr
    assert run("ARA-SM --p 0.5 --plot", tmp_path / "absent" / "plot.svg").exit_code == 6


def test_only_the_plot_needs_matplotlib(tmp_path):
    def without_matplotlib(*more):
        script = "import sys; sys.modules['matplotlib'] = sys.modules['scipy'] = None; "
        script += "from araext.commands import main; main()"
        return run_python("-c", script, "ensemble", "SIRA", "--p", "0.5", *more)

    assert without_matplotlib().returncode == 0
    done = without_matplotlib("--plot", tmp_path / "plot.png")
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
    assert "matplotlib is not installed" in done.stderr
    assert "araext[research]" in done.stderr


def test_own_degrees_designs_and_puncturing_by_class():
    def facts(line):
        return json.loads(CliRunner().invoke(main, ["ensemble", *line.split(), "--json"]).stdout)

    assert round(facts("LDPC --bit-degrees 3 --check-degrees 6")["threshold"], 4) == 0.4294
    assert round(facts("ARA --p 0.2 --bit-degrees 4")["check_degrees"][2], 6) == 0.357143
    assert round(facts("ARA-SM --p 0.5 --parity 0.428571429")["threshold"], 6) == 0.222086
