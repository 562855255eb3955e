"""What a researcher pickled with an earlier release still loads."""

import pickle
from pathlib import Path

import araext

GOLDEN = Path(__file__).parents[1] / "golden" / "research_v1.pickle"


def test_ensembles_codes_and_points():
    ensemble = araext.ensemble("ARA-SM", 0.5)
    assert pickle.loads(GOLDEN.read_bytes()) == [
        ensemble,
        ensemble.truncate(32).puncture(0.6),
        araext.design("ARA", 0.2, bit_degrees={4: 1}),
        ensemble.code(200),
        *araext.simulate(ensemble.code(200), 0.4, 500),
    ]
