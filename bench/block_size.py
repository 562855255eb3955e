"""The trade behind the 16,384 symbols of a packet block: speed against packets sent.

Each block is solved with no symbol to spare, as a live receiver does, on a new pattern each time.
"""

import statistics
import time

import numpy as np

from araext import ARACode, ARADecoder, ARAEncoder, DecodeError, backend
from araext.packets.budget import FAILURE_TARGET, rounds_for_loss

SYMBOL_BYTES = 1168  # The default packet.
MESSAGE_SYMBOLS = 2**18
SIZES = [2**power for power in range(10, 17, 2)]
LOSSES = [0.1, 0.5, 1.0]  # Shares of the source lost; at 1.0 half the repair symbols are lost too.
TRIALS = 3


def decode_seconds(message: np.ndarray, loss: float, rng: np.random.Generator) -> float:
    k = len(message)
    code = ARACode(k, 2 * k)
    lost_count = round(k * loss)
    sent_count = round(lost_count / (1 - min(loss, 0.5)))
    while True:
        erased = rng.permutation(k) < lost_count
        ids = k + np.sort(rng.choice(sent_count, lost_count, replace=False))
        repair = ARAEncoder(code).repair(message, ids)
        received = np.where(erased[:, None], np.uint8(0), message)
        began = time.perf_counter()
        try:
            ARADecoder(code, max_inactivations=k + 16).recover(received, erased, repair, ids)
        except DecodeError:
            continue
        seconds = time.perf_counter() - began
        if not np.array_equal(received, message):
            raise AssertionError(f"wrong result at k = {k}")
        return seconds


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"backend {backend()}; decoding in MB/s by share of the source lost\n")
    print("| k | sent beyond the ideal | " + " | ".join(f"{loss:.0%}" for loss in LOSSES) + " |")
    print("|---" * (2 + len(LOSSES)) + "|")
    for k in SIZES:
        message = rng.integers(0, 256, (k, SYMBOL_BYTES), np.uint8)
        rounds = rounds_for_loss(k, 0.2, FAILURE_TARGET * k / MESSAGE_SYMBOLS, 2 * k)
        cells = [f"{k:,}", f"{rounds * 0.8 / k - 1:.1%}"]
        for loss in LOSSES:
            seconds = statistics.median(decode_seconds(message, loss, rng) for _ in range(TRIALS))
            cells.append(f"{message.nbytes / seconds / 1e6:,.0f}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
