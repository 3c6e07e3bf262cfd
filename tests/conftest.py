import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent / "support"))
BUILD = Path(os.environ.get("GBQD_BUILD", Path(__file__).parents[1] / "build"))
sys.path.insert(0, str(BUILD.resolve() / "python"))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: run by `make test-slow`, and not by `make test`")
    config.addinivalue_line("markers", "campaign: a slow case that only `make test-campaign` runs")
