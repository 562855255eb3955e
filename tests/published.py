"""Other people's matrices. They are not in the project: ARAEXT_MATRICES names their folder."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("ARAEXT_MATRICES", ""))

needs_published_matrices = pytest.mark.skipif(
    not os.environ.get("ARAEXT_MATRICES"), reason="needs published matrices in ARAEXT_MATRICES"
)
