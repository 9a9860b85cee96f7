import pytest


@pytest.fixture(params=[1, 2, 3])
def seed(request):
    return request.param
