"""PyInstaller cannot see what compiled modules import, nor what is imported on first use."""

from PyInstaller.utils.hooks import collect_submodules

hiddenimports = ["mmap", *collect_submodules("araext", lambda name: "_pyinstaller" not in name)]
