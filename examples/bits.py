"""The paper's ARA code on real bits: encode a batch, erase 45% of it, decode it, and time both.

python examples/bits.py
"""

import timeit

import numpy as np

import araext

code = araext.ensemble("ARA-SM", p=0.5).code(n=8192)
encoder, decoder = araext.ARAEncoder(code), araext.ARADecoder(code)

rng = np.random.default_rng(0)
messages = rng.integers(0, 2, (1000, code.k), np.uint8)
words = encoder.encode_bits(messages)
erased = rng.random(words.shape) < 0.45
received = np.where(erased, np.uint8(0), words)
bits, unknown = decoder.decode_bits(received, erased)
right_count = np.count_nonzero((bits == messages).all(axis=1) & ~unknown.any(axis=1))

print(
    f"The paper's ARA-SM code on bits: k = {code.k:,}, n = {code.n:,}, {erased.mean():.0%} erased"
)
print(f"{right_count:,} of {len(messages):,} words came back whole")
for name, call in {
    "encode_bits": lambda: encoder.encode_bits(messages),
    "decode_bits": lambda: decoder.decode_bits(received, erased),
}.items():
    seconds = np.median(timeit.repeat(call, number=1, repeat=9))
    speed, cost = messages.size / seconds / 1e6, 1e9 * seconds / words.size
    print(f"{name}: {speed:,.0f} Mbit/s of message, {cost:.2f} ns per sent bit")
