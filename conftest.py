"""Fixtures that every test folder shares."""

import os
from pathlib import Path

import pytest

os.environ.setdefault("SSCL_CACHE", str(Path(__file__).parent / "build" / "cache"))


@pytest.fixture(scope="session")
def vectors():
    """The folder of outside vectors and curves."""
    folder = os.environ.get("SSCL_VECTORS")
    if not folder:
        pytest.skip("SSCL_VECTORS does not name the folder of outside vectors")
    return Path(folder).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI has every tool and vector, so there a skip means that something is broken."""
    report = yield
    if report.skipped and os.environ.get("SSCL_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although SSCL_NO_SKIPS is set: {report.longrepr}"
    return report
