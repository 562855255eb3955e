"""A graph code as docs/formats/saved-codes.md defines it: its file, its equations, the paper's
decoder.
"""

import struct
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import xxhash

from .binary import Span, peel, total

NONE = 2**32 - 1


def wrap(body):
    """The file that holds a body."""
    header = b"\x89ARACODE" + struct.pack("<IQ", 1, len(body))
    return header + body + xxhash.xxh3_128_digest(body)


@dataclass
class Graph:
    upper: int
    check_count: int  # With the pilots' own.
    parity_count: int
    pilot_count: int
    outer_count: int
    edges: list  # Per bit node: its checks.
    position: list
    message_index: list
    outer_mask: list

    @classmethod
    def from_body(cls, body):
        assert body[:8] == b"GRAPH\0\0\0"
        upper, bits, checks, parities, pilots, outer, edges = struct.unpack_from("<7I", body, 8)
        layout = f"<{bits + 1}I{edges}I{bits + parities}I{bits}I{bits if outer else 0}Q"
        numbers = list(struct.unpack(layout, body[36:]))
        ends = accumulate([0, bits + 1, edges, bits + parities, bits, bits])
        start, check, *others = (numbers[a:b] for a, b in pairwise(ends))
        lists = [check[a:b] for a, b in pairwise(start)]
        return cls(upper, checks, parities, pilots, outer, lists, *others)

    def body(self):
        start = list(accumulate(map(len, self.edges), initial=0))
        numbers = [self.upper, len(self.edges), self.check_count, self.parity_count]
        numbers += [self.pilot_count, self.outer_count, start[-1], *start]
        numbers += [check for checks in self.edges for check in checks]
        numbers += self.position + self.message_index
        layout = f"<{len(numbers)}I{len(self.outer_mask)}Q"
        return b"GRAPH\0\0\0" + struct.pack(layout, *numbers, *self.outer_mask)

    @property
    def nodes(self):
        return range(len(self.edges))

    # Everything below is a sum of bit nodes, written as an integer with bit j for v[j].

    def check_sums(self):
        sums = [0] * self.check_count
        for j, checks in enumerate(self.edges):
            for check in checks:
                sums[check] ^= 1 << j
        return sums

    def outer_sums(self):
        return [
            total(1 << j for j in self.nodes if self.outer_mask[j] >> h & 1)
            for h in range(self.outer_count)
        ]

    def constraints(self):
        """The sums that are zero in every word."""
        return self.check_sums()[self.parity_count :] + self.outer_sums()

    def node_symbols(self):
        return [(3 << j) >> 1 if self.upper else 1 << j for j in self.nodes]

    def word_symbols(self):
        parities = accumulate(self.check_sums()[: self.parity_count], lambda z, w: z ^ w)
        placed = zip(self.position, [*self.node_symbols(), *parities], strict=True)
        return [symbol for position, symbol in sorted(placed) if position != NONE]

    def message_symbols(self):
        symbols = self.node_symbols() if self.parity_count else [1 << j for j in self.nodes]
        placed = zip(self.message_index, symbols, strict=True)
        return [symbol for index, symbol in sorted(placed) if index != NONE]

    def generator(self):
        """Row i says which message symbols add up to symbol i of the word."""
        message = self.message_symbols()
        k = len(message)
        # The low k bits keep track of the message symbols that elimination has used.
        span = Span(symbol << k | 1 << i for i, symbol in enumerate(message))
        for constraint in self.constraints():
            span.add(constraint << k)
        assert sorted(span.basis) == [k + 1 + j for j in self.nodes], "no information set"
        rows = [span.remainder(symbol << k) for symbol in self.word_symbols()]
        return np.array([[row >> i & 1 for i in range(k)] for row in rows], np.uint8)

    def reduce(self, erased):
        """Graph reduction. Returns the merged checks, and a map from sums to sums of unknowns."""
        arrived = [position != NONE and not erased[position] for position in self.position]
        merged = []  # Per unknown: its bit nodes.
        for j in self.nodes:
            if not arrived[j]:
                merged.append(1 << j)
            elif self.upper and merged:
                merged[-1] |= 1 << j

        def in_unknowns(vector):
            return total(
                1 << i for i, nodes in enumerate(merged) if (vector & nodes).bit_count() % 2
            )

        sums, rows, running = self.check_sums(), [], 0
        for check in range(self.parity_count):
            running ^= sums[check]
            if arrived[len(self.edges) + check]:
                rows.append(running)
                running = 0
        return [in_unknowns(row) for row in rows + sums[self.parity_count :]], in_unknowns, merged

    def missing_after_peeling(self, erased):
        """The message symbols that the decoder of the paper's section 7 leaves open."""
        rows, in_unknowns, merged = self.reduce(erased)
        left = peel(rows, (1 << len(merged)) - 1)
        known = Span(row & left for row in rows if (row & left).bit_count() == 2)
        if left.bit_count() - known.rank <= self.outer_count:
            for row in self.outer_sums():
                known.add(in_unknowns(row) & left)
        else:  # The outer code has too few equations to finish, and is not tried.
            known = Span()
        message = self.message_symbols()
        return [i for i, symbol in enumerate(message) if in_unknowns(symbol) & left not in known]
