"""Reading users' files, and writing results."""

from degcore.io._paths.reader import read_paths, write_paths

__all__ = ["read_paths", "write_paths"]
