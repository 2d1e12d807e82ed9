# SPDX-License-Identifier: GPL-2.0-or-later
#
# Tests of the kernel module and the patch series. They all run in guests.

KERNEL_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/kernel/*_test.c))
KERNEL_TEST_SUPPORT := tests/kernel/rig.c tools/common/cipher.c \
	$(wildcard daemon/module*.c)

$(KERNEL_TESTS): $(BUILD)/%: $(call objects,%.c $(KERNEL_TEST_SUPPORT)) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(call pkg_libs,cmocka libsodium libnl-genl-3.0) -lev
