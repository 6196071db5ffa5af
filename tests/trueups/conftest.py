import pytest

from tests.trueups.books import Bills


@pytest.fixture
def bills(desk):
    return Bills(desk)
