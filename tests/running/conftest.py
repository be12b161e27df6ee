import pytest

from tests.running import tiny


@pytest.fixture(scope="session")
def whole(tmp_path_factory):
    """The folder of an unbroken run of the tiny case. Copy it before changing it."""
    return tiny.run(tmp_path_factory.mktemp("whole"), quiet=True).folder
