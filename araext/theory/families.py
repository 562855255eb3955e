"""The five families: one interleaver, with or without an accumulator on either side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from ..base.arguments import check_real


class Erasures(NamedTuple):
    """Erasure probabilities of the three kinds of bit.

    They make every family a case of ARA. A missing upper accumulator is one whose inputs never
    arrive, and a missing lower one is one whose outputs always do.
    """

    u: float
    v: float
    z: float


@dataclass(frozen=True)
class Family:
    """What surrounds the bit nodes v and the check sums w, and which bits are sent.

    Attributes:
        name: ARA, NSIRA, SIRA, ALDPC or LDPC.
        upper: Whether the accumulator `u[j] = v[j] + v[j-1]` is there.
        lower: Whether the accumulator `z[j] = z[j-1] + w[j]` is there, and z is sent. Otherwise
            every w is 0.
        sends_bits: Whether a bit is sent for each bit node: u with an upper accumulator, and v
            without.
    """

    name: str
    upper: bool
    lower: bool
    sends_bits: bool

    def __str__(self) -> str:
        return self.name

    def erasures(self, p_bits: float, p_parity: float) -> Erasures:
        """What the decoder faces when sent u or v, and sent z, are lost with these chances."""
        return Erasures(
            u=p_bits if self.upper else 1.0,
            v=p_bits if self.sends_bits and not self.upper else 1.0,
            z=p_parity if self.lower else 0.0,
        )

    def punctured_erasures(self, p: Any, shares: tuple[float, float]) -> Erasures:
        """The same on a channel that erases with chance `p`, when those shares are sent."""
        return self.erasures(*(p + (1 - share) * (1 - p) for share in shares))

    def check_shares(self, systematic: float | None, parity: float | None) -> tuple[float, float]:
        """Return the shares that a caller wants sent. A class that is not there has the other's."""
        classes = {"systematic": (systematic, self.sends_bits), "parity": (parity, self.lower)}
        for name, (share, is_sent) in classes.items():
            if share is not None and not is_sent:
                raise ValueError(f"the {self} family sends no class of {name} bits to puncture")
        ends = "[]" if self.lower else "(]"
        first = 1.0 if systematic is None else check_real("systematic", systematic, 0, 1, ends)
        second = 1.0 if parity is None else check_real("parity", parity, 0, 1, "(]")
        return first if self.sends_bits else second, second if self.lower else first

    # The three counts are per bit node, with r checks to each.

    def message_bits(self, r: float, pilot_fraction: float) -> float:
        return 1 - pilot_fraction - (0 if self.lower else r)

    def sent_bits(self, r: float, systematic: float = 1, parity: float = 1) -> float:
        return self.sends_bits * systematic + self.lower * r * parity

    def edges(self, r: float, mean_bit_degree: float) -> float:
        return 3 * self.upper + mean_bit_degree + 2 * self.lower * r

    def dual(self) -> "Family":
        """The family with the two accumulators exchanged."""
        if self.name not in _DUALS:
            raise ValueError(
                f"the dual of the {self} family is not among the five families; "
                "only ARA, NSIRA and ALDPC ensembles have a dual"
            )
        return FAMILIES[_DUALS[self.name]]


FAMILIES: Mapping[str, Family] = MappingProxyType(
    {
        "ARA": Family("ARA", upper=True, lower=True, sends_bits=True),
        "NSIRA": Family("NSIRA", upper=False, lower=True, sends_bits=False),
        "SIRA": Family("SIRA", upper=False, lower=True, sends_bits=True),
        "ALDPC": Family("ALDPC", upper=True, lower=False, sends_bits=True),
        "LDPC": Family("LDPC", upper=False, lower=False, sends_bits=True),
    }
)
_DUALS = {"ARA": "ARA", "NSIRA": "ALDPC", "ALDPC": "NSIRA"}


def match_name(what: str, name: Any, names: Iterable[str]) -> str:
    """The one of `names` that `name` spells, in any letter case."""
    if not isinstance(name, str):
        raise TypeError(f"{what} must be a string, got {type(name).__name__}")
    spellings = {known.lower(): known for known in names}
    if name.lower() not in spellings:
        raise ValueError(f"{what} must be one of {', '.join(spellings.values())}, got {name!r}")
    return spellings[name.lower()]
