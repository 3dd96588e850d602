from pathlib import Path

import pytest

from tests.made_site import write_study

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party site and weather files, which the project does not ship."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the third-party data files are not beside this checkout")
    return SHARED_DATA


@pytest.fixture
def study(tmp_path):
    """A small study of a generated site, which writes to tmp_path/out."""
    return write_study(tmp_path)
