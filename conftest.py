"""Fixtures that every test folder shares."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("SSCL_CACHE", str(Path(__file__).parent / "build" / "cache"))

# Property tests draw the same examples on every run and on any machine, however busy it is.
# `make fuzz` chooses the other profile.
_UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("search", derandomize=False, max_examples=5000, **_UNTIMED)
settings.register_profile("seeded", derandomize=True, database=None, max_examples=60, **_UNTIMED)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def vectors():
    """The folder of outside vectors and curves."""
    folder = os.environ.get("SSCL_VECTORS")
    if not folder:
        pytest.skip("SSCL_VECTORS does not name the folder of outside vectors")
    return Path(folder).resolve()


def pytest_collection_finish():
    """What has been imported by now stays, so the garbage collector need not visit it again."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI has every tool and vector, so there a skip means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("SSCL_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although SSCL_NO_SKIPS is set: {report.longrepr}"
    return report
