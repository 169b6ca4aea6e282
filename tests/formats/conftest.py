import pytest

from platevem.errors import InputError
from platevem.formats import read_file


@pytest.fixture
def read(tmp_path):
    """Write a file and read it."""

    def write_and_read(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path)

    return write_and_read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def message(name, content):
        with pytest.raises(InputError) as caught:
            read(name, content)
        assert caught.value.__cause__ is None, "the cause was not recognised"
        return str(caught.value)

    return message
