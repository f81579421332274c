.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

``make bench-native`` prints the figures.
