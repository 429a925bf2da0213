# SPDX-License-Identifier: GPL-2.0
"""One module for each family of writers; `standard` holds what the others depart from."""
