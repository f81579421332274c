# SPDX-License-Identifier: GPL-2.0

nvmet-csd-y += streams/directive.o streams/feature.o streams/table.o
