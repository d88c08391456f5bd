import pytest

from bptui.errors import InputError
from bptui.files.readers import read_file


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read that file."""

    def read(content, name="network.txt", file_format=None, **flags):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, file_format, **flags)

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, name="network.txt", file_format=None, **flags):
        with pytest.raises(InputError) as caught:
            read(content, name, file_format, **flags)
        message = str(caught.value)
        assert name in message
        assert message.isprintable()
        return message

    return refusal
