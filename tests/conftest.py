import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["BETATRACE_OFFLINE"] = "1"
# Only tests that ask for the mirror get it, so that the others behave alike on every machine.
_MIRROR = os.environ.pop("BETATRACE_DATA_MIRROR", None) or os.environ.get("BETATRACE_TEST_MIRROR", "")
os.environ["BETATRACE_TEST_MIRROR"] = _MIRROR = _MIRROR and str(Path(_MIRROR).resolve())

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mirror():
    if not _MIRROR or not Path(_MIRROR).is_dir():
        pytest.skip("needs the public datasets: name their folder in BETATRACE_DATA_MIRROR")
    return Path(_MIRROR)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
