"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from degcore.errors import DataError


@contextmanager
def replacing(file: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A stream that becomes `file` when the block ends well. Otherwise `file` stays as it was."""
    target = Path(os.path.realpath(file))
    draft = target.parent / f".degcore-{secrets.token_hex(8)}.tmp"
    try:
        if os.path.exists(file) and not os.path.isfile(file):
            # A pipe or a device must be written to, not replaced.
            with open(file, "wb") as stream:
                yield stream
            return
        with open(draft, "xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise DataError(f"Cannot write {os.fspath(file)}: {error.strerror or error}.") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
