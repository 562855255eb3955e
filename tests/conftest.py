import os

import pytest
from hypothesis import HealthCheck, settings

import araext
from araext._native import engine

QUIET = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **QUIET)
settings.register_profile("long", max_examples=3000, **QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(params=araext.backends())
def backend(request):
    """Run a test once on each backend of this CPU."""
    before = araext.backend()
    engine.use_backend(request.param)
    yield request.param
    engine.use_backend(before)
