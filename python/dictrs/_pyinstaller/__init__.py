"""Tells PyInstaller where our hook is. It finds this through an entry point."""

from pathlib import Path


def hook_directories() -> list[str]:
    return [str(Path(__file__).parent)]
