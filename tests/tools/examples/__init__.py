# SPDX-License-Identifier: GPL-2.0
"""The manual's examples, so that tests can run them as a reader would.

pages.py finds them in the pages, session.py turns one into a script and judges what that printed,
and files.py makes the tapes and files that they name. `python3 -m examples DIRECTORY` writes those,
for trying an example by hand.
"""
