"""Files that are written whole or not at all, and saved models as JSON."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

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


def write_json(file: str | os.PathLike[str], record: dict[str, Any]) -> None:
    text = json.dumps(record, allow_nan=False)
    with replacing(file) as stream:
        stream.write(f"{text}\n".encode())


@contextmanager
def saved_json(file: str | os.PathLike[str], what: str, stamp: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The record in `file`, if it has the format and version in `stamp`. The block's errors mean damage."""
    try:
        record = json.loads(Path(file).read_bytes())
    except OSError as error:
        raise DataError(f"Cannot read {file}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(f"{file} is not a saved {what}: it is not JSON ({error}).") from None
    if not isinstance(record, dict) or record.get("format") != stamp["format"]:
        raise DataError(f"{file} is not a saved {what}.")
    for key, wanted in stamp.items():
        if record.get(key) != wanted:
            raise DataError(
                f"{file} has {key.replace('_', ' ')} {record.get(key)!r}, and this degcore reads {wanted}. "
                "Upgrade degcore."
            )
    try:
        yield record
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        why = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise DataError(f"The saved {what} in {file} is damaged: {why}") from None
