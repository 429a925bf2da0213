# SPDX-License-Identifier: GPL-2.0
"""Write the tapes and files that the manual's examples name."""

import argparse
from pathlib import Path

from .files import write_files

parser = argparse.ArgumentParser("examples", description=__doc__)
parser.add_argument("directory", type=Path)
write_files(parser.parse_args().directory)
