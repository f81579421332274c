# SPDX-License-Identifier: GPL-2.0
"""Sphinx configuration of the manual."""

from pathlib import Path

project: str = "nvme-csd"
release: str = (Path(__file__).parent.parent / "VERSION").read_text().strip()
version: str = release

highlight_language: str = "none"
primary_domain: str = "c"
html_show_copyright: bool = False
html_theme_options: dict[str, str] = {"page_width": "1100px"}
