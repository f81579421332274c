# SPDX-License-Identifier: GPL-2.0
nvmet-csd-$(CONFIG_NVME_TARGET_CSD_KUNIT_TEST) += tests/dword-test.o
nvmet-csd-$(CONFIG_NVME_TARGET_CSD_KUNIT_TEST) += tests/link-test.o
nvmet-csd-$(CONFIG_NVME_TARGET_CSD_KUNIT_TEST) += tests/lower-test.o
nvmet-csd-$(CONFIG_NVME_TARGET_CSD_KUNIT_TEST) += tests/program-test.o
nvmet-csd-$(CONFIG_NVME_TARGET_CSD_KUNIT_TEST) += tests/range-test.o
