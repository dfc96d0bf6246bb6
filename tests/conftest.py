import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Other people's files, which are read in place and never committed."""
    folder = ROOT.parent / "shared"
    if not (folder / "outside").is_dir():
        if os.environ.get("CI"):
            pytest.fail("../shared is missing, and CI must not skip the tests that need it")
        pytest.skip("needs ../shared (ThermoML files, FLD files, the referee)")
    return folder


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("FITBENCH_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.delenv("FITBENCH_THERMOML", raising=False)
