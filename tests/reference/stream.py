"""The numbered SplitMix64 streams from which a code is drawn."""

WORD = 2**64


class Stream:
    def __init__(self, seed, number):
        self.state = seed
        self.state = (self.next() + number) % WORD
        self.state = self.next()

    def next(self):
        self.state = (self.state + 0x9E3779B97F4A7C15) % WORD
        z = self.state
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % WORD
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB % WORD
        return z ^ (z >> 31)

    def below(self, n):
        return ((self.next() >> 32) * n) >> 32

    def permutation(self, n):
        entries = list(range(n))
        for i in range(n - 1, 0, -1):
            j = self.below(i + 1)
            entries[i], entries[j] = entries[j], entries[i]
        return entries
