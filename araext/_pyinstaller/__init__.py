"""PyInstaller finds this folder through an entry point, and runs the hook in it."""

import os


def hook_folders() -> list[str]:
    return [os.path.dirname(__file__)]
