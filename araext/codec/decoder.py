"""The block decoder."""

from typing import Any, Literal, TypeAlias

from .._native import engine
from ..arguments import check_choice, check_integer
from ..codes.base import Code, check_code
from .plans import DecodePlan, RecoveryPlan
from .stripes import Array, Buffer, Indices
from .threads import check_threads

Method: TypeAlias = Literal["ml"] | Literal["peeling"]

METHODS = ("ml", "peeling")
DEFAULT_MAX_INACTIVATIONS = 16_384


def check_max_inactivations(limit: Any) -> int:
    """Return a `max_inactivations` argument as an int."""
    return check_integer("max_inactivations", limit, 0, 2**32 - 1)


class ARADecoder:
    """Restores messages of `code` from the symbols that were not erased.

    `method="ml"` solves every pattern that can be solved with at most `max_inactivations`
    inactivations; `"peeling"` is the paper's decoder. A call uses up to `threads` threads, and
    threads can share a decoder.

    `erased` is a boolean mask or a sequence of indices. Erased rows may hold anything. The others
    must be right: damage in them is not detected. A call that fails raises `DecodeError`.
    """

    def __init__(
        self,
        code: Code,
        method: Method = "ml",
        max_inactivations: int = DEFAULT_MAX_INACTIVATIONS,
        threads: int = 1,
    ) -> None:
        self._code = check_code(code)
        self._peeling = check_choice("method", method, METHODS) == "peeling"
        self._max_inactivations = check_max_inactivations(max_inactivations)
        self._threads = check_threads(threads)

    @property
    def code(self) -> Code:
        """The code."""
        return self._code

    @property
    def method(self) -> Method:
        """`"ml"` or `"peeling"`."""
        return "peeling" if self._peeling else "ml"

    def decode(self, word: Buffer, erased: Indices, out: Buffer | None = None) -> Array:
        """Return the `k` symbols of the message from the `n` of `word`, in `out` if it is given."""
        return self.plan(erased).decode(word, out)

    def recover(
        self, message: Buffer, erased: Indices, repair: Buffer, ids: Indices | None = None
    ) -> None:
        """Fill the erased rows of `message` in place, from one row of `repair` per id.

        `erased` is about the `k` rows of the message. `ids` default to those of
        `ARAEncoder.repair`. The other rows of `message` are never written.
        """
        self.plan_recovery(erased, ids).recover(message, repair)

    def can_decode(self, erased: Indices) -> bool:
        """Return whether `decode` would succeed, without touching a symbol."""
        code = self._code
        flags = engine.read_erased(erased, code._n)
        return engine.plan_decode(
            code._native, flags, self._peeling, self._max_inactivations, verdict_only=True
        ).complete

    def plan(self, erased: Indices) -> DecodePlan:
        """Plan `decode` once, for many words with the same erasures."""
        code = self._code
        flags = engine.read_erased(erased, code._n)
        plan = engine.plan_decode(code._native, flags, self._peeling, self._max_inactivations)
        return DecodePlan(plan, self._threads, self._advice(plan))

    def plan_recovery(self, erased: Indices, ids: Indices | None = None) -> RecoveryPlan:
        """Plan `recover` once, for many messages with the same erasures and ids."""
        code = self._code
        packed_ids = code._word_ids if ids is None else code._read_ids(ids)
        flags = engine.read_erased(erased, code._k)
        plan = engine.plan_recover(
            code._native, flags, packed_ids, self._peeling, self._max_inactivations
        )
        return RecoveryPlan(plan, self._threads, self._advice(plan))

    def _advice(self, plan: engine.Plan) -> str:
        """Return why a plan fails, if it does."""
        if plan.limit_reached:
            return (
                f"decoding needs more than {self._max_inactivations:,} inactivations; more symbols "
                "or a higher limit (max_inactivations) would help"
            )
        if self._peeling:
            return 'peeling stopped; more symbols or method="ml" may help'
        return "the received symbols do not determine them; more symbols would help"

    def __repr__(self) -> str:
        return (
            f"ARADecoder({self._code!r}, method={self.method!r}, "
            f"max_inactivations={self._max_inactivations}, threads={self._threads})"
        )

    def __reduce__(self) -> tuple[type["ARADecoder"], tuple[Code, Method, int, int]]:
        return type(self), (self._code, self.method, self._max_inactivations, self._threads)
