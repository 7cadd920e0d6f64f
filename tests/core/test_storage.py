import errno

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import storages

from core.storage import Folder


class TooLong(ContentFile):
    def chunks(self):
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_file_is_stored_whole_or_not_at_all_and_replaces_no_other(tmp_path):
    folder = Folder(tmp_path)
    folder.save("a/1.pdf", ContentFile(b"first"))

    with pytest.raises(OSError, match="No space"):
        folder.save("a/1.pdf", TooLong(b""))
    second = folder.save("a/1.pdf", ContentFile(b"second"))

    stored = {f"a/{path.name}": path.read_bytes() for path in (tmp_path / "a").iterdir()}
    assert stored == {"a/1.pdf": b"first", second: b"second"}
    assert isinstance(storages["default"], Folder)
