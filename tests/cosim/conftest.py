import pytest

pytest.register_assert_rewrite("strict_fmu")

from strict_fmu.log import Log  # noqa: E402
from strict_fmu.packing import Packer  # noqa: E402


@pytest.fixture(scope="session")
def strict(tmp_path_factory):
    """Gives the path of the strict FMU, for a version and the fields of a `Description`."""
    return Packer(tmp_path_factory.mktemp("strict"))


@pytest.fixture
def log(tmp_path):
    """For the strict FMU's notes."""
    return Log(tmp_path / "notes.log")
