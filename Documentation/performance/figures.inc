.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench-page"; do not edit.

None are recorded. ``make bench`` and then ``make bench-page`` put them here.
