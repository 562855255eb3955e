"""The programs in examples/ run as their docstrings say."""

import contextlib
import importlib.util
import io
import random
import re
import runpy
import socket
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import araext

from .children import child_environment, run_python

EXAMPLES = Path(__file__).parents[1] / "examples"


def run_example(name, *arguments):
    result = run_python(EXAMPLES / name, *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("options", [[], ["--one-by-one"], ["--loss", "0.6"]])
@pytest.mark.parametrize("length", [0, 1_000_000, 2_345_678])
def test_udp_transfer(length, options, tmp_path):
    data = random.Random(0).randbytes(length)
    (tmp_path / "source").write_bytes(data)
    run_example("udp_transfer.py", tmp_path / "source", tmp_path / "target", *options)
    assert (tmp_path / "target").read_bytes() == data


def transfer_in_threads(example, tmp_path):
    """Send zeros, so that the segments are equal too."""
    (tmp_path / "source").write_bytes(bytes(2_500_000))
    with (
        socket.socket(type=socket.SOCK_DGRAM) as inbound,
        socket.socket(type=socket.SOCK_DGRAM) as outbound,
        ThreadPoolExecutor(1) as pool,
    ):
        inbound.bind(("127.0.0.1", 0))
        outbound.connect(inbound.getsockname())
        example["receive_file"].__globals__["PATIENCE_SECONDS"] = 3
        receiver = pool.submit(example["receive_file"], inbound, tmp_path / "target", True)
        example["Sender"](outbound, 0, True).send_file(tmp_path / "source")
        assert isinstance(receiver.exception(), TimeoutError)  # That is how it ends here.
    assert (tmp_path / "target").read_bytes() == bytes(2_500_000)


def test_udp_transfer_makes_up_for_more_loss_than_it_expects(tmp_path):
    example = runpy.run_path(EXAMPLES / "udp_transfer.py")
    example["Sender"].drop_some = lambda _, rows: rows[: len(rows) * 2 // 3 + 1]
    transfer_in_threads(example, tmp_path)


def test_udp_transfer_loses_nothing_to_a_small_socket_buffer(tmp_path):
    example, rounds = runpy.run_path(EXAMPLES / "udp_transfer.py"), []
    example["receive_file"].__globals__["WANTED_BUFFER_BYTES"] = 50_000
    example["Sender"].drop_some = lambda _, rows: rounds.append(None) or rows
    transfer_in_threads(example, tmp_path)
    assert len(rounds) == 3  # One for each segment, which has no packet to spare.


def test_udp_transfer_never_overwrites_its_source(tmp_path):
    (tmp_path / "file").write_bytes(b"data")
    result = run_python(EXAMPLES / "udp_transfer.py", tmp_path / "file", tmp_path / "file")
    assert (result.returncode, (tmp_path / "file").read_bytes()) == (2, b"data")


@contextlib.contextmanager
def udp_pipe(*arguments, **streams):
    command = [sys.executable, EXAMPLES / "udp_pipe.py", *map(str, arguments)]
    with subprocess.Popen(command, env=child_environment(), **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def through_a_lossy_relay(data, is_lost, tmp_path):
    """Run both ends as processes; return the receiver's exit code, output and complaints."""
    (tmp_path / "input").write_bytes(data)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (
        udp_pipe("receive", 0, "--timeout", 3, **pipes) as receiver,
        socket.socket(type=socket.SOCK_DGRAM) as relay,
        open(tmp_path / "input", "rb") as source,
        ThreadPoolExecutor(1) as pool,
    ):
        target = "127.0.0.1", int(receiver.stderr.readline().split()[-1])
        result = pool.submit(receiver.communicate, timeout=120)
        relay.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        relay.bind(("127.0.0.1", 0))
        relay.settimeout(0.1)
        port, number = relay.getsockname()[1], 0
        with udp_pipe("send", port, "--rate", 0.5, "--loss", 0.4, stdin=source):
            while not result.done():
                with contextlib.suppress(TimeoutError, ConnectionError):
                    packet = relay.recv(2000)
                    number += 1
                    if not is_lost(number):
                        relay.sendto(packet, target)
        return receiver.returncode, *result.result()


def test_udp_pipe_carries_an_archive_through_loss(tmp_path):
    archive, rng = io.BytesIO(), random.Random(0)
    (tmp_path / "zeros").write_bytes(bytes(200_000) + rng.randbytes(100_000))
    with tarfile.open(fileobj=archive, mode="w") as tar:
        tar.add(tmp_path / "zeros", "zeros")
    data = archive.getvalue()
    assert through_a_lossy_relay(data, lambda _: rng.random() < 0.2, tmp_path) == (0, data, b"")


@pytest.mark.parametrize(
    ("lost", "code", "text"),
    [(range(10, 400), 1, b"from piece 9"), (range(10, 10**6), 2, b"fell silent")],
)
def test_udp_pipe_tells_of_what_was_lost(lost, code, text, tmp_path):
    returned, output, complaints = through_a_lossy_relay(
        bytes(400_000), lost.__contains__, tmp_path
    )
    assert (returned, text in complaints, len(output) < 400_000) == (code, True, True)


class SteppingRelay:
    """Passes reports back, and loses 1%, 20% and then 1% of the packets.

    A phase ends when the sender has followed it for 3,000 pieces, however busy the machine is.
    """

    PHASES = ((0.01, 0, 0.15), (0.2, 0.3, 9), (0.01, 0, 0.15))  # Loss, and fitting redundancies.

    def __init__(self, link, target):
        self.link, self.target, self.source, self.rng = link, target, None, random.Random(0)
        self.windows = {}  # By start: its phase, its pieces, and its repair packets.
        self.adapted = [[] for _ in self.PHASES]  # The windows since the sender followed.
        self.phase = 0

    def pass_on(self):
        packet, address = self.link.recvfrom(2000)
        if address == self.target:
            self.link.sendto(packet, self.source)
            return
        self.source, start = address, int.from_bytes(packet[18:24], "little")
        if start not in self.windows:
            self.judge(*next(reversed(self.windows.items()), (0, (None, 0, 0))))
            self.windows[start] = [self.phase, 0, 0]
        self.windows[start][1 if packet[25] == 0 else 2] += 1
        if self.is_done() or self.rng.random() >= self.PHASES[self.phase][0]:
            self.link.sendto(packet, self.target)

    def judge(self, start, window):
        phase, k, repair_count = window
        if phase == self.phase and not self.is_done():
            adapted, (_, least, most) = self.adapted[phase], self.PHASES[phase]
            if adapted or (k >= 200 and least * k < repair_count < most * k):
                adapted.append((start, k, repair_count))
            self.phase += sum(k for _, k, _ in adapted) >= 3000

    def is_done(self):
        return self.phase == len(self.PHASES)


def test_udp_pipe_follows_the_loss_of_its_link():
    def write_until_done():
        while not relay.is_done() and not result.done():
            sender.stdin.write(bytes(65_536))
        sender.stdin.close()

    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with (
        ThreadPoolExecutor(2) as pool,
        udp_pipe("receive", 0, "--timeout", 5, **pipes) as receiver,
        socket.socket(type=socket.SOCK_DGRAM) as link,
    ):
        relay = SteppingRelay(link, ("127.0.0.1", int(receiver.stderr.readline().split()[-1])))
        result = pool.submit(receiver.communicate, timeout=120)
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        link.bind(("127.0.0.1", 0))
        link.settimeout(0.1)
        with udp_pipe("send", link.getsockname()[1], "--rate", 3, stdin=subprocess.PIPE) as sender:
            writer = pool.submit(write_until_done)
            while not result.done():
                with contextlib.suppress(TimeoutError, ConnectionError):
                    relay.pass_on()
            writer.result()
    gaps = re.findall(rb"lost (\d+) pieces from piece (\d+)", result.result()[1])
    lost = {int(start) + i for count, start in gaps for i in range(int(count))}
    assert relay.is_done()
    for adapted in relay.adapted:
        assert not any(lost & set(range(start, start + k)) for start, k, _ in adapted)
    for adapted in relay.adapted[::2]:
        fixed = araext.StreamEncoder(33, loss=0.2)
        fixed_count = sum(len(fixed.write(bytes(k)) + fixed.flush()) - k for _, k, _ in adapted)
        assert sum(count for _, _, count in adapted) < fixed_count / 3


@pytest.mark.parametrize("name", ["udp_pipe.py", "udp_transfer.py"])
def test_without_arguments_an_example_shows_its_usage(name):
    result = run_python(EXAMPLES / name)
    assert result.returncode == 1
    assert f"python examples/{name}" in result.stderr


@pytest.mark.skipif(not importlib.util.find_spec("matplotlib"), reason="needs matplotlib")
def test_erasure_curve(tmp_path):
    assert "threshold 0.500" in run_example("erasure_curve.py", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_bits():
    output = run_example("bits.py")
    assert "1,000 of 1,000 words came back whole" in output
    assert output.count("Mbit/s") == 2


def test_udp_pipe_outlasts_a_pause_in_its_input():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with udp_pipe("receive", 0, "--timeout", 1.5, **pipes) as receiver:
        port = int(receiver.stderr.readline().split()[-1])
        with udp_pipe("send", port, stdin=subprocess.PIPE, bufsize=0) as sender:
            sender.stdin.write(b"a")
            assert receiver.stdout.read(1) == b"a"
            with pytest.raises(subprocess.TimeoutExpired):
                receiver.wait(2.5)
            sender.communicate(b"b")
        assert (receiver.communicate(timeout=60), receiver.returncode) == ((b"b", b""), 0)
