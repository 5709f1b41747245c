"""Streams are hashed whole and in order, on either side of the size at which a thread helps."""

import hashlib
import random
import threading

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import crosswalk
from crosswalk.core import digests
from crosswalk.formats.neo2.signed_bytes import stripped
from tests.support import FIXTURES, codes, convert_one, only

CHUNKS = [random.Random(size).randbytes(size) for size in range(3000, 3040)]
WHOLE = b"".join(CHUNKS)


@pytest.mark.parametrize("alone", [0, 3000, 50_000, len(WHOLE) - 1, len(WHOLE)])
def test_every_digest_has_had_every_chunk(monkeypatch, alone):
    monkeypatch.setattr(digests, "_ALONE", alone)
    running = hashlib.sha256(), hashlib.sha512()
    assert list(digests.digested(CHUNKS, *running)) == CHUNKS
    assert [one.digest() for one in running] == [
        hashlib.sha256(WHOLE).digest(),
        hashlib.sha512(WHOLE).digest(),
    ]


def test_a_fault_in_a_long_stream_is_raised_and_leaves_no_thread(monkeypatch):
    def failing():
        yield from CHUNKS
        raise OSError("the disk is gone")

    monkeypatch.setattr(digests, "_ALONE", 0)
    before = set(threading.enumerate())
    with pytest.raises(OSError, match="the disk is gone"):
        digests.hex_digest(failing())
    assert set(threading.enumerate()) <= before


def test_a_digest_that_fails_in_the_thread_is_no_success(monkeypatch):
    class Failing:
        def update(self, data):
            if data is CHUNKS[-1]:
                raise MemoryError

    monkeypatch.setattr(digests, "_ALONE", 0)
    with pytest.raises(MemoryError):
        list(digests.digested(CHUNKS, Failing()))


def test_a_package_that_the_thread_hashed_is_sound_without_it(tmp_path, monkeypatch):
    source = min((FIXTURES / "neo2").glob("*.neo"))
    with monkeypatch.context() as patch:
        patch.setattr(digests, "_ALONE", 0)
        result = convert_one(source, "neo3", tmp_path / "out")
    assert not codes(result, "error")
    assert crosswalk.validate(tmp_path / "out", jobs=1).counts == {"valid": 1}
    (name,) = only(crosswalk.restore(tmp_path / "out", tmp_path / "back", jobs=1)).outputs
    assert (tmp_path / "back" / name).read_bytes() == source.read_bytes()


LINES = st.tuples(
    st.sampled_from([b"", b"a", b"abc", b"\n", b"\r\n", b" ", b"\t"]), st.integers(1, 4)
)


@settings(max_examples=300)
@given(st.lists(LINES, max_size=6), st.integers(1, 5), st.binary(max_size=4))
@example([(b"abc", 1), (b"\n", 1)], 3, b"abcd\n")
def test_stripping_takes_white_space_and_nothing_else(pieces, times, tail):
    text = b"".join(piece * count for piece, count in pieces) * times + tail
    assert b"".join(stripped([text])) == text.translate(None, b" \t\r\n")
