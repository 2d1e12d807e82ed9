# SPDX-License-Identifier: GPL-2.0-or-later
#
# Tests of the kernel module and the patch series. They all run in guests.

KERNEL_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/kernel/*_test.c))
KERNEL_TEST_SUPPORT := tests/kernel/rig.c tools/common/cipher.c \
	$(wildcard daemon/module*.c)

$(KERNEL_TESTS): $(BUILD)/%: $(call objects,%.c $(KERNEL_TEST_SUPPORT)) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(call pkg_libs,cmocka libsodium libnl-genl-3.0) -lev

.PHONY: guest-module test-module test-module-rounds test-driver-patches bench-module
KERNEL_GUEST_PATH := PYTHONPATH=tests/vm

# The headers must be there before the harness picks the guest's kernel.
guest-module: $(KERNEL_TESTS)
	tools/deps/install kernel
	release=$$($(PYTHON) tests/vm/guest_kernel.py) && \
		$(MAKE) module KERNEL_RELEASE=$$release

vm-inputs: guest-module

test-module test-module-rounds test-driver-patches bench-module: | kernel-guest-ready
.PHONY: kernel-guest-ready
kernel-guest-ready:
	tools/deps/install build demo test vm kernel
	$(MAKE) vm-inputs

test-module:
	$(PYTEST) tests/vm/test_module.py

test-module-rounds:
	$(KERNEL_GUEST_PATH) $(PYTEST) tests/kernel/test_rounds.py

test-driver-patches:
	$(MAKE) $(PATCHED)/rtw88_check.ko
	$(KERNEL_GUEST_PATH) $(PYTEST) tests/kernel/test_series.py

bench-module:
	$(KERNEL_GUEST_PATH) SMAF_BUILD=$(abspath $(BUILD)) $(PYTHON) tests/kernel/bench_module.py
