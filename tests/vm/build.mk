# SPDX-License-Identifier: GPL-2.0-or-later
#
# tests/vm/test_NAME.py boots guests through guest.py. What a guest needs
# besides the programs is a prerequisite of vm-inputs, in its owner's build.mk.

.PHONY: test-vm vm-inputs
vm-inputs: all
	@$(PYTHON) tests/vm/guest_kernel.py

test-vm:
	tools/deps/install build demo test vm
	$(MAKE) -j$$(nproc) vm-inputs
	$(PYTEST) tests/vm
