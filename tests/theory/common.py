"""Reference values, and ways to make designs.

reference.json was computed independently with 60 digits. Its L and R are node fractions of
degrees 1 to 40, rounded to 14 decimals and without their trailing zeros.
"""

import json
from pathlib import Path

from hypothesis import strategies as st

from araext.theory import NAMED_ENSEMBLES, Design, named_design

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))
FINITE_ROWS = ["LDPC-Tornado", "LDPC-CR-k", "SIRA"]
MATCHED_ROWS = [name for name in NAMED_ENSEMBLES if name not in FINITE_ROWS]


def row(name, p, **options):
    return named_design(Design, name, p, **options)


def valid_p(name, margin=0.01):
    low, high = NAMED_ENSEMBLES[name].p_range
    return st.floats(max(low, margin), min(high, 1 - margin))


def one_of_each_family():
    """Finite designs whose thresholds are set inside (0, 1), not by the slope at 0."""
    return [
        row("ARA-SM", 0.5).truncate(16, "split"),
        row("NSIRA-BR-3", 0.05).truncate(32, "clip", 0.01),
        Design("SIRA", {4: 1}, {4: 1}),
        row("ALDPC-BR-3", 0.75).truncate(32, "clip", 0.01),
        Design("LDPC", {3: 1}, {6: 1}),
    ]
