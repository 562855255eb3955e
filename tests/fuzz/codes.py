"""What any code that a file yields must do."""

import numpy as np

import araext

MAX_TRIED_LENGTH = 5000


def check_round_trip(code):
    if code.n > MAX_TRIED_LENGTH:
        return
    rng = np.random.default_rng(0)
    message = rng.integers(0, 256, (code.k, 3), np.uint8)
    word = araext.ARAEncoder(code).encode(message)
    if code.message_positions is not None:
        assert np.array_equal(word[code.message_positions], message)
    for method in ("ml", "peeling"):
        try:
            decoded = araext.ARADecoder(code, method).decode(word, rng.random(code.n) < 0.3)
        except araext.DecodeError as error:
            decoded = error.partial
            decoded[error.missing] = message[error.missing]
        assert np.array_equal(decoded, message)
    if isinstance(code, araext.GraphCode):
        check_bits(code, np.unpackbits(message, axis=1).T, np.unpackbits(word, axis=1).T)


def check_bits(code, messages, words):
    erased = np.random.default_rng(0).random(words.shape) < 0.3
    for some in (0, slice(None)):  # One word, and a bundle.
        assert np.array_equal(araext.ARAEncoder(code).encode_bits(messages[some]), words[some])
        bits, unknown = araext.ARADecoder(code).decode_bits(words[some], erased[some])
        assert np.array_equal(bits, messages[some] & ~unknown)
