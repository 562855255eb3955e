"""What programs did with earlier releases still works."""

import copy
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import araext

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("base", "arguments", "name"),
    [
        (araext.PacketDecoder, (), "skipped"),
        (araext.PacketDecoder, (), "received"),
        (araext.PacketDecoder, (), "message_bytes"),
        (araext.PacketEncoder, (b"data",), "packet_bytes"),
        (araext.StreamDecoder, (), "stats"),
    ],
)
def test_a_name_that_was_free_can_still_be_assigned(base, arguments, name):
    class Counting(base):
        def __init__(self):
            setattr(self, name, [])
            super().__init__(*arguments)

    mine, plain = Counting(), base(*arguments)
    getattr(mine, name).append(1)
    assert getattr(mine, name) == [1]
    delattr(mine, name)
    assert getattr(mine, name) == getattr(plain, name)
    setattr(plain, name, 1200)
    assert getattr(plain, name) == 1200


def test_such_an_assignment_changes_nothing_else():
    sender, receiver = araext.PacketEncoder(bytes(500), 100), araext.PacketDecoder()
    sender.packet_bytes, receiver.skipped = 1200, "mine"
    assert next(copy.copy(sender).packets()) == next(sender.packets())
    assert copy.copy(receiver).skipped == 0


@pytest.mark.parametrize("given", [{}, {"loss": 0.3}, {"redundancy": 2}])
@pytest.mark.parametrize("stores_first", [True, False])
def test_a_stream_encoder_that_stores_its_arguments(given, stores_first):
    class Storing(araext.StreamEncoder):
        def __init__(self, loss=None, redundancy=None):
            if stores_first:
                self.loss, self.redundancy = loss, redundancy
                loss, redundancy = self.loss, self.redundancy
            super().__init__(loss=loss, redundancy=redundancy)
            self.loss, self.redundancy = loss, redundancy

    mine, plain = Storing(**given), araext.StreamEncoder(**given)
    mine.packet_bytes = 1200
    assert len(mine.write(b"x") + mine.close()) == len(plain.write(b"x") + plain.close())


@pytest.mark.parametrize(
    ("array", "kind"),
    [
        (np.zeros((3, 40), np.int32), TypeError),
        (np.zeros(40, np.uint8), ValueError),
        (np.zeros((2, 3, 40), np.uint8), ValueError),
    ],
)
def test_an_unusable_array_raises_both_kinds_of_error(array, kind):
    with pytest.raises(araext.DecodeError) as caught:
        araext.decode(array)
    assert isinstance(copy.copy(caught.value), kind)
    assert caught.value.partial is None


@pytest.mark.parametrize(
    ("path", "old", "new", "named"),
    [
        ("shards/splitting.py", "n: int, *,", "count: int, *,", "split"),
        ("packets/receiver.py", "def partial(", "def part(", "partial"),
        ("packets/receiver.py", "def partial(", "@property\n    def part(", "added_property"),
        ("__init__.py", "join, rebuild,", "join,", "rebuild"),
        ("commands/repair.py", '"--purge"', '"--tidy"', "--purge"),
    ],
)
def test_the_comparison_with_releases_sees_a_break(path, old, new, named, tmp_path):
    pytest.importorskip("griffe")
    if not (ROOT / "tools").exists():
        pytest.skip("needs the project's tools")
    for name in ("old", "new"):
        ignored = shutil.ignore_patterns("*.so", "__pycache__")
        shutil.copytree(Path(araext.__file__).parent, tmp_path / name / "araext", ignore=ignored)
    file = tmp_path / "new" / "araext" / path
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    breaks = runpy.run_path(ROOT / "tools" / "releases.py")["breaks"]
    assert named in str(breaks(tmp_path / "old", tmp_path / "new"))
