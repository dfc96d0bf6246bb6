import pytest

from fitbench.data import read_data


@pytest.fixture
def read_text(tmp_path):
    """Save text or bytes as a file and read it."""

    def read(content, fluid=None, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_data(path, fluid, **options)

    return read
