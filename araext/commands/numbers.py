"""Numbers as people type them. What could mean two things is refused, with the cause."""

import contextlib
import re
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    _ParamType = click.ParamType[Any]
else:
    _ParamType = click.ParamType  # Early releases of click 8 take no type argument.

_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,][0-9]{3})+")
# "0,1" is the list of 0 and 1. No other list has a whole number after a 0.
_DECIMAL_COMMA = re.compile(r"(?<![0-9.])0,(?![01](?![0-9]))[0-9]+(?![0-9.eE])")
_MOST_DIGITS = 30


class Whole(_ParamType):
    """An integer from `low` to `high`, which may be written as 1e6."""

    name = "integer"

    def __init__(self, low: int | None = None, high: int | None = None) -> None:
        self._low, self._high = low, high

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        from decimal import Decimal  # Slow to import, and most commands are given no number.

        text = str(value).strip()
        if _THOUSANDS.fullmatch(text):
            self.fail(f"{text!r} could have decimals or a thousands separator; write only digits")
        with contextlib.suppress(ArithmeticError, ValueError):
            number = Decimal(text)
            if number.adjusted() < _MOST_DIGITS and number == (whole := int(number)):
                is_low = self._low is not None and whole < self._low
                if not (is_low or (self._high is not None and whole > self._high)):
                    return whole
        ends = [
            f" {word} {end:,}"
            for word, end in [("from", self._low), ("to", self._high)]
            if end is not None
        ]
        self.fail(f"expected a whole number{''.join(ends)}, got {text!r}")


class Real(_ParamType):
    """A number with a decimal point."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        with contextlib.suppress(ValueError):
            return float(value)
        self.fail(f"expected a number, got {value!r}{comma_advice(value)}")


class Degrees(_ParamType):
    """Fractions by degree, as 2:0.3,3:0.7; or one degree alone."""

    name = "list"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> dict[int, float]:
        items = [
            item.split(":") for item in re.sub(r"\s*:\s*", ":", value).replace(",", " ").split()
        ]
        with contextlib.suppress(ValueError):
            if len(items) == len(items[0] if items else ()) == 1:
                return {int(items[0][0]): 1.0}
            fractions = {int(degree): float(fraction) for degree, fraction in items}
            if len(fractions) == len(items):
                return fractions
        advice = comma_advice(value) if re.search(r":\s*0,[0-9]", value) else ""
        self.fail(f"expected each degree once, as in 2:0.3,3:0.7, got {value!r}{advice}")


class ColumnList(_ParamType):
    """Columns from 0: 0-767,900 with both ends, or 0:768 without the last. Or one of `words`."""

    name = "list"

    def __init__(self, words: str, hint: str) -> None:
        self._words, self._hint = re.compile(words), hint

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[range] | str:
        if self._words.fullmatch(value):
            return str(value)
        items = value.replace(",", " ").split()
        spans = [re.fullmatch(r"([0-9]{1,9})(?:([-:])([0-9]{1,9}))?", item) for item in items]
        ranges = [
            range(int(span[1]), int(span[3] or span[1]) + (span[2] != ":"))
            for span in spans
            if span
        ]
        if not items or len(ranges) < len(items) or not all(ranges):
            self.fail(
                "expected columns from 0 and ranges with both ends, as 0-767,900 or 0:768,900, "
                f"or {self._hint}, got {value!r}"
            )
        return ranges


def comma_advice(text: str) -> str:
    return "; write a decimal point, not a decimal comma" if "," in text else ""


def parse_probabilities(texts: tuple[str, ...], most_count: int) -> list[float]:
    """Read numbers and START:STOP:STEP ranges, in decimal, so that STOP is met exactly."""
    from decimal import Decimal

    values: list[float] = []
    if comma := _DECIMAL_COMMA.search(" ".join(texts)):
        raise ValueError(f"--p takes commas between values, got {comma[0]!r}{comma_advice(',')}")
    for item in " ".join(texts).replace(",", " ").split():
        try:
            numbers = [Decimal(part) for part in item.split(":")]
            start, stop, step = numbers * 2 + [Decimal(1)] if len(numbers) == 1 else numbers
            inside = 0 <= start <= 1 and 0 <= stop <= 1
            steps = abs(stop - start) / abs(step)
        except (ArithmeticError, ValueError):
            raise ValueError(f"--p needs numbers or START:STOP:STEP, got {item!r}") from None
        # In MATLAB's order the third number is the end, and lies some steps from the first.
        is_odd = len(numbers) == 3 and stop and stop.is_finite() and (steps < 1 or stop < 0)
        if is_odd and step.is_finite() and (step - start) / stop >= 1:
            raise ValueError(
                f"--p takes START:STOP:STEP, but {item!r} looks like MATLAB's START:STEP:STOP; "
                f"write {start}:{step}:{abs(stop)}"
            )
        if not inside or not step.is_finite():
            raise ValueError(f"--p must be in [0, 1], got {item!r}")
        if steps >= most_count - len(values):
            raise ValueError(f"--p may have at most {most_count:,} values, got more with {item!r}")
        values += [float(start + i * step.copy_sign(stop - start)) for i in range(int(steps) + 1)]
    return values
