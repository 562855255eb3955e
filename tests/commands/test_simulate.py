import csv
import json
import os
import select
import signal
import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner
from pytest import approx

import araext
from araext.commands import main, simulate
from araext.theory import NAMED_ENSEMBLES
from tests.simulation.samples import CODE, ENSEMBLE, REGULAR

SMALL = "ARA-SM --n 300 --trials 50"
LDPC = REGULAR.code(120, girth=4)


def run(line, *more):
    return CliRunner().invoke(main, ["simulate", *line.split(), *map(str, more)])


def output(line, *more):
    result = run(line, *more)
    assert (result.exit_code, result.stderr) == (0, "")
    return result.stdout


def facts(line, *more):
    return json.loads(output(line, *more, "--json"))


def rows(*arguments, **keywords):
    return [point.as_dict() for point in araext.simulate(*arguments, **keywords)]


def test_an_ensemble_is_averaged_over():
    found = facts(f"{SMALL} --p 0.4,0.45 --method peeling --seed 5 --truncate 16 --outer 3")
    ensemble = ENSEMBLE.truncate(16)
    assert found["points"] == rows(ensemble, [0.4, 0.45], 50, "peeling", 5, n=300, outer=3)
    assert found["threshold"] == ensemble.threshold()


def test_one_code_of_an_ensemble():
    found = facts("ara-sm --n 512 --code-seed 1 --p 0.5 --trials 1e2 --failures 20")
    assert found["fingerprint"] == CODE.fingerprint
    assert found["points"] == rows(CODE, 0.5, 100, failures=20)


@pytest.mark.parametrize("name", NAMED_ENSEMBLES)
def test_every_row(name):
    p = {"NSIRA-BR-3": 0.07, "ALDPC-CR-3": 0.925}.get(name, sum(NAMED_ENSEMBLES[name].p_range) / 2)
    found = facts(f"{name} --design-p {p} --n 2000 --p 0,1 --trials 2")
    assert [point["failures"] for point in found["points"]] == [0, 2]


def test_the_default_code_under_bursts():
    found = facts("default --k 50 --n 80 --p 0.3 --trials 99 --burst 5 --burst-erasures 0.1 0.9")
    code = araext.ARACode(50, 80)
    assert found["points"] == rows(code, 0.3, 99, burst=5, burst_erasures=(0.1, 0.9))
    assert (found["k"], found["n"], found["threshold"]) == (50, 80, None)


@pytest.mark.parametrize("write", [araext.write_alist, araext.Code.save])
def test_a_file_is_known_by_its_content(tmp_path, write):
    write(LDPC, tmp_path / "file")
    found = facts("--p 0.45 --trials 50", tmp_path / "file")
    assert found["points"] == rows(LDPC, 0.45, 50)
    assert found["threshold"] == approx(0.42944, abs=1e-5)


def test_a_transposed_file_is_refused_with_the_flag_that_reads_it(tmp_path):
    path = tmp_path / "rows first.alist"
    path.write_text("2 3\n2 2\n2 2\n1 2 1\n1 2\n2 3\n1\n1 2\n2\n")
    result = run("--p 0.5", path)
    assert result.exit_code == 4
    assert "looks transposed; read it with --transposed, or with --overcomplete" in result.stderr
    assert facts("--p 0.5 --trials 9 --transposed", path)["n"] == 3


def test_a_matrix_with_more_rows_than_columns(tmp_path):
    path = tmp_path / "repeated rows.alist"
    path.write_text("2 3\n3 2\n3 3\n2 2 2\n1 2 3\n1 2 3\n1 2\n1 2\n1 2\n")
    assert facts("--p 0.5 --trials 9 --overcomplete", path)["k"] == 1


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.44:0.50:0.01", [0.44, 0.45, 0.46, 0.47, 0.48, 0.49, 0.5]),
        ("0.5:0.4:0.04", [0.5, 0.46, 0.42]),
        ("0.3, 1e-2 0:1:1", [0.3, 0.01, 0, 1]),
    ],
)
def test_lists_and_ranges_of_p(text, values):
    found = facts("default --k 4 --trials 1 --p", text, "--p", 0.9)
    assert [point["p"] for point in found["points"]] == [*values, 0.9]


def test_the_table_csv_and_json_agree():
    line = f"{SMALL} --p 0,0.5"
    points = facts(line)["points"]
    assert list(csv.DictReader(output(line, "--csv").splitlines())) == [
        {name: str(value) for name, value in point.items()} for point in points
    ]
    *head, first, second = output(line).splitlines()
    assert head[0].startswith("ARA-SM, n = 300, k = ")
    assert first.split()[:7] == ["0", "50", "0", "0", "0", "to", "0.0711"]
    assert second.split()[:3] == ["0.5", "50", str(points[1]["failures"])]


def test_failures_at_the_limit_are_pointed_out():
    result = run("default --k 150 --p 0.4 --failures 5 --max-inactivations 1")
    assert result.exit_code == 0
    assert "5 of 5 failures gave up" in result.stderr


@pytest.mark.parametrize("more", ["--p 0.1,0.4,0.5", "--p 0", "--p 1", "--p 0.5 --burst 2"])
def test_the_plot_has_the_threshold_and_the_ideal_code(tmp_path, more):
    pytest.importorskip("matplotlib")
    output(f"{SMALL} {more} --plot", tmp_path / "plot.svg")
    picture = (tmp_path / "plot.svg").read_text()
    assert "<!-- peeling threshold 0." in picture
    assert "<!-- ideal code" in picture
    assert ("upper bound" in picture) == (more in ("--p 0.1,0.4,0.5", "--p 0"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such file names")
def test_a_file_name_stays_text(tmp_path):
    pytest.importorskip("matplotlib")
    path = tmp_path / "$\\frac{$ \x1b[2J <b>.alist"
    araext.write_alist(LDPC, path)
    text = output("--p 0.45 --trials 20 --plot", tmp_path / "plot.svg", path)
    assert "$\\frac{$ \\x1b[2J <b>.alist" in text
    assert "\x1b" not in (tmp_path / "plot.svg").read_text()
    assert facts("--p 0.45 --trials 1", path)["subject"] == str(path)


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("ARA-SM", 3, "--p"),
        ("ARA-SM --p half", 3, "'half'"),
        ("ARA-SM --p nan", 3, "'nan'"),
        ("ARA-SM --p 46", 3, "[0, 1]"),
        ("ARA-SM --p 0:1", 3, "START:STOP:STEP"),
        ("ARA-SM --p 0:1:0", 3, "'0:1:0'"),
        ("ARA-SM --p 0:1:1e-99", 3, "at most 10,000"),
        ("ARA-SM --p 0.40:0.02:0.48", 3, "write 0.40:0.48:0.02"),
        ("ARA-SM --p 0.1:0.1:0.5", 3, "MATLAB"),
        ("ARA-SM --p 0.5:-0.1:0.2", 3, "write 0.5:0.2:0.1"),
        ("ARA-SM --p 0,46", 3, "decimal comma"),
        ("ARA-SM --p 0,01", 3, "decimal comma"),
        ("ARA-SM --p 0.5 --design-p 0,5", 3, "decimal comma"),
        ("ARA-SM --p 0.5 --trials 10.000", 3, "thousands"),
        ("ARA-SM --p 0.5 --n 1,024", 3, "thousands"),
        ("ARA-SM --p 0.5 --seed 1e999999", 3, "whole number"),
        ("ARA-SM --p 0.5 --unsent 3", 3, "--unsent does not apply"),
        ("ARA --p 0.5 --bit-degrees 3 --design-p 0.6", 3, "degree 4"),
        ("ARA --p 0.5 --bit-degrees 3:0,5,4:0,5", 3, "decimal comma"),
        ("LDPC --p 0.5 --bit-degrees 3 --check-degrees 6 --design-p 0.5", 3, "does not apply"),
        ("ARA-SM --p ,", 3, "got none"),
        ("ARA-SM --p 0.5 --trials 0.5", 3, "whole number"),
        ("ARA-SM --p 0.5 --failures many", 3, "whole number"),
        ("ARA-SM --p 0.5 --json --csv", 3, "only one"),
        ("ARA-SM --p 0.5 --k 10", 3, "--k does not apply"),
        ("ARA-SM --p 0.5 --n 3", 3, "too small"),
        ("ARA-SM --p 0.5 --n 1000000000000", 3, "n must"),
        ("ARA-SM --p 0.5 --plot plot.txt", 3, "'txt'"),
        ("ARA-SM --p 0.5 --plot absent/plot.png", 6, "absent"),
        ("ARA-SM --p 0.5 --scheduler=", 3, "needs an address"),
        ("ARA-BR-3 --p 0.3", 3, "--design-p"),
        ("default --p 0.5 --outer 3", 3, "--outer does not apply"),
        ("ARA --p 0.5", 3, "ARA-SM"),
        ("absent.alist --p 0.5", 6, "absent.alist"),
        ("junk --p 0.5", 4, "line 1"),
        ("junk --p 0.5 --n 5", 3, "--n does not apply"),
    ],
)
def test_mistakes_get_one_line(tmp_path, monkeypatch, line, code, cause):
    if "--plot" in line:
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "junk").write_text("not a matrix\n")
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (code, "", 1)
    assert cause in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="this connection never times out under Wine")
def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(simulate, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = run(f"{SMALL} --p 0.5 --scheduler {address}")
    assert (result.exit_code, result.stderr.count("\n")) == (6, 1)
    assert address in result.stderr


@pytest.mark.parametrize(
    ("option", "module", "extra"),
    [("--plot", "matplotlib.figure", "research"), ("--scheduler", "distributed", "cluster")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, option, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    result = run(f"{SMALL} --p 0.5", option, tmp_path / "unused.png")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (3, "", 1)
    assert f"araext[{extra}]" in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_prints_the_trials_so_far():
    import termios

    terminal, stderr = os.openpty()
    termios.tcsetwinsize(stderr, (24, 100))
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    script += "from araext.commands import main; main()"
    line = ["simulate", "default", "--k=50", "--p=0.5", "--trials=1e12", "--json"]
    command, shown = [sys.executable, "-c", script, *line], b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr) as process:
        try:
            while shown.count(b" trials") == shown.count(b" 0 trials"):
                assert select.select([terminal], [], [], 60)[0], shown
                shown += os.read(terminal, 4096)
            process.send_signal(signal.SIGINT)
            [point] = json.loads(process.communicate(timeout=60)[0])["points"]
        finally:
            process.kill()
            os.close(terminal)
            os.close(stderr)
    assert b"0%|" in shown
    assert process.returncode == 130
    assert [point] == [
        row | {"interrupted": True} for row in rows(araext.ARACode(50, 100), 0.5, point["trials"])
    ]


def test_own_degrees_and_designs():
    found = facts("ldpc --bit-edges 2:0.4,3:0.6 --check-degrees 6 --n 1e3 --p 0.3 --trials 30")
    own = araext.Ensemble("LDPC", bit_edges={2: 0.4, 3: 0.6}, check_degrees={6: 1})
    assert found["points"] == rows(own, 0.3, 30, n=1000)
    found = facts("ARA --bit-degrees 4 --design-p 0.2 --parity 0.9 --n 2000 --p 0.15 --trials 30")
    design = araext.design("ARA", 0.2, bit_degrees={4: 1}).puncture(parity=0.9)
    assert found["points"] == rows(design, 0.15, 30, n=2000)


def test_a_matrix_with_chosen_columns(tmp_path):
    (tmp_path / "code.qc").write_text("5 2 4\n0 2 -1 0 -1\n1 -1 3 0 0\n")
    found = facts(
        "--p 0.1 --trials 9 --unsent 1,16-17 --message-positions 0-11", tmp_path / "code.qc"
    )
    assert (
        found["fingerprint"]
        == araext.read_matrix(tmp_path / "code.qc", unsent=[1, 16, 17]).fingerprint
    )


@pytest.mark.filterwarnings("default::araext.CodeWarning")
def test_the_threshold_is_labelled_and_a_warning_is_one_line():
    assert "peeling threshold 0." in output(f"{SMALL} --p 0.4")
    result = run("ARA-SM --design-p 0.95 --p 0.9 --trials 1")
    assert (result.exit_code, result.stderr.count("\n")) == (0, 1)
    assert result.stderr.startswith("araext: warning: ")


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without a signal")
def test_sigterm_prints_the_trials_so_far_even_where_ctrl_c_is_ignored():
    script = """
import os, signal
from tqdm import tqdm
from araext.commands import main
signal.signal(signal.SIGINT, signal.SIG_IGN)
tqdm.set_postfix_str = lambda _, text: text == "0 trials" or os.kill(os.getpid(), signal.SIGTERM)
main()
"""
    line = ["simulate", "default", "--k=50", "--p=0.5", "--trials=1e12", "--csv"]
    result = subprocess.run([sys.executable, "-c", script, *line], capture_output=True, text=True)
    [row] = csv.DictReader(result.stdout.splitlines())
    assert (result.returncode, result.stderr) == (143, "araext: terminated\n")
    [expected] = rows(araext.ARACode(50, 100), 0.5, int(row["trials"]))
    assert (int(row["failures"]), row["interrupted"]) == (expected["failures"], "True")
