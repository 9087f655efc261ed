"""Puts the shared library into a bundle. PyInstaller cannot see that ctypes loads it."""

from dictrs._library import library_path

binaries: list[tuple[str, str]] = [(library_path, "dictrs")]
