import pytest


@pytest.fixture(params=["client", "spark"])
def reader(request):
    return request.param


@pytest.fixture
def file(tmp_path):
    def write(content, name="edges.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
