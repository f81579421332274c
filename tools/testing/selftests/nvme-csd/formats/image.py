# SPDX-License-Identifier: GPL-2.0
"""The disks of this suite are made in the build, because that would be slow in the VM."""

import os
import subprocess
import sys
from pathlib import Path


def make_image(directory: str, image: Path, size: str) -> None:
    image.write_bytes(b"")
    subprocess.run(["mkfs.ext4", "-q", "-b", "4096", "-O", "^has_journal", "-d", directory,
                    image, size], stdout=sys.stderr, check=True,
                   env={"PATH": os.environ["PATH"] + ":/usr/sbin"})
