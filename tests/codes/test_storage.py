"""Codes stay the same: from a seed, through files and pickles, and not at all when damaged."""

import errno
import os
import pickle
import struct
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import araext
from araext import ARADecoder, ARAEncoder, FormatError, load_code
from tests.codec.blocks import assert_partial, damaged, outcome, random_mask, random_symbols
from tests.reference.graph_code import NONE, Graph, wrap

from .golden import DRAWN, FOLDER, SAVED, describe, read_digests
from .samples import ROWS, generator_of, graph_of, regular, typical, typical_code

DIGESTS = read_digests()


@pytest.fixture
def load(tmp_path):
    def load_bytes(content):
        (tmp_path / "saved.code").write_bytes(content)
        return load_code(tmp_path / "saved.code")

    return load_bytes


def body_of(file_name):
    return (FOLDER / file_name).read_bytes()[20:-16]


@pytest.mark.parametrize("case", DRAWN)
def test_seeds_give_the_pinned_codes_and_words(case):
    assert describe(DRAWN[case]()) == DIGESTS[case]


@pytest.mark.parametrize("file_name", SAVED)
def test_golden_files_load_and_are_written_again(file_name, tmp_path):
    content = (FOLDER / file_name).read_bytes()
    assert describe(load_code(FOLDER / file_name)) == DIGESTS[file_name]
    assert content == wrap(body_of(file_name))
    assert content[-16:].hex() == DIGESTS[file_name]["fingerprint"]
    SAVED[file_name]().save(tmp_path / file_name)
    assert (tmp_path / file_name).read_bytes() == content


@pytest.mark.parametrize("name", ROWS)
def test_files_and_pickles_keep_everything(name, tmp_path):
    code, path = typical_code(name), tmp_path / "código {0} %s.txt"
    code.save(path)
    for copy in (load_code(path), load_code(str(path)), pickle.loads(pickle.dumps(code))):
        assert (copy, hash(copy), repr(copy)) == (code, hash(code), repr(code))
        assert_array_equal(copy.pilots, code.pilots)
        assert_array_equal(generator_of(copy), generator_of(code))


def test_each_argument_changes_the_fingerprint():
    changes = [{}, {"n": 501}, {"outer": 3}, {"seed": 1}, {"girth": 6}]
    assert len({typical("ARA-SM").code(**{"n": 500} | change) for change in changes}) == 5


@pytest.mark.parametrize("file_name", ["rateless_v1.code", "ldpc_v1.code"])
def test_every_truncation_and_every_flipped_byte_is_refused(file_name, load):
    content = (FOLDER / file_name).read_bytes()
    for i in range(len(content)):
        with pytest.raises(FormatError, match=r"saved\.code.* (is damaged|is not a saved)"):
            load(content[:i])
        with pytest.raises(FormatError, match=r"is damaged|is not a saved"):
            load(content[:i] + bytes([content[i] ^ 1 << i % 8]) + content[i + 1 :])
    with pytest.raises(FormatError, match=f"expected {len(content)} bytes, got {len(content) + 1}"):
        load(content + b"\n")


def test_other_files_are_named_for_what_they_are(load):
    content = (FOLDER / "ara_v1.code").read_bytes()
    for other, cause in [
        (pickle.dumps(typical_code("SIRA")), "not a saved araext code"),
        (content[:8] + b"\2" + content[9:], "version 2, expected 1.*later araext"),
        (content[:12] + struct.pack("<Q", 2**62) + content[20:], "is damaged: expected"),
        (wrap(b"TURBO\0\0\0"), "unknown kind"),
        (wrap(b""), "unknown kind"),
        (wrap(b"RATELESS" + struct.pack("<IIQ", 10, 9, 0)), "n must be from 10"),
        (wrap(body_of("rateless_v1.code")[:-1]), "must have 24 bytes, got 23"),
        (wrap(body_of("ara_v1.code")[:30]), "at least 36 bytes"),
        (wrap(body_of("ara_v1.code") + bytes(4)), "its body must have"),
    ]:
        with pytest.raises(FormatError, match=cause):
            load(other)


@pytest.mark.parametrize(
    "file_name", [name for name in SAVED if not name.startswith(("rateless", "cauchy"))]
)
def test_a_forged_body_is_refused_or_is_a_sound_code(file_name, load):
    words, rng = np.frombuffer(body_of(file_name), "<u4"), np.random.default_rng(0)
    places = [*range(2, 9), *rng.integers(9, len(words), 80)]
    accepted = 0
    for i in places:
        for value in {0, int(words[i]) + 1 & NONE, int(words[i]) - 1 & NONE, 2**28, NONE}:
            forged = words.copy()
            forged[i] = value
            try:
                code = load(wrap(forged.tobytes()))
            except FormatError:
                continue
            accepted += value != words[i]
            assert_array_equal(generator_of(code), Graph.from_body(forged.tobytes()).generator())
            assert len(code.pilots) == forged[6]
            message, erased = random_symbols(code.k, 2), random_mask(code.n, code.n // 3, i)
            word = damaged(ARAEncoder(code).encode(message), erased)
            assert_partial(*outcome(ARADecoder(code).decode, word, erased), message)
    assert accepted


@pytest.mark.parametrize("family", ["LDPC", "ALDPC"])
@pytest.mark.parametrize("extra", [True, False])
def test_message_nodes_that_are_no_information_set_are_refused(family, extra, load):
    code = regular(family).code(40)
    graph = graph_of(code)
    old, new = (NONE, code.k) if extra else (code.k - 1, NONE)
    graph.message_index[graph.message_index.index(old)] = new
    with pytest.raises(FormatError, match="not the information set"):
        load(wrap(graph.body()))


@pytest.mark.parametrize("name", ["ARA-SM", "LDPC-CR-k"])
def test_a_false_pilot_count_is_refused(name, load):
    graph = graph_of(typical_code(name))
    graph.pilot_count += 1
    with pytest.raises(FormatError, match="pilots that it claims"):
        load(wrap(graph.body()))


def test_a_failed_save_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept.code"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*kept\.code"):
        araext.ARACode(5, 9).save(path)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_saving_over_a_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "private.code"
    path.touch(0o600)
    araext.ARACode(5, 9).save(path)
    assert path.stat().st_mode & 0o777 == 0o600


def test_saving_works_where_chmod_is_refused_and_waits_for_the_folder(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    synced, fsync = [], os.fsync
    monkeypatch.setattr(os, "chmod", refuse)
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file)) or fsync(file))
    (tmp_path / "code").write_bytes(b"old")
    with warnings.catch_warnings(record=True, action="always") as caught:
        typical_code("SIRA").save(tmp_path / "code")
    assert os.name != "posix" or "mode could not be set" in str(caught[0].message)
    assert load_code(tmp_path / "code") == typical_code("SIRA")
    assert os.name != "posix" or os.path.samestat(synced[-1], tmp_path.stat())
