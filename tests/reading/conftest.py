import pytest

from tests.reading.support import read_all, save


@pytest.fixture
def read(tmp_path):
    return lambda content, name="prices.csv", **options: read_all(save(tmp_path, name, content), **options)
