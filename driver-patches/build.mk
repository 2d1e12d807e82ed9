# SPDX-License-Identifier: GPL-2.0-or-later
#
# The kernel module and the patch series. `make` alone builds neither.

KERNEL_RELEASE ?= $(shell uname -r)
KERNEL_BUILD ?= /lib/modules/$(KERNEL_RELEASE)/build
KERNEL_SERIES := 6.1 6.12
KERNEL_TARBALL ?= /usr/src/linux-source-6.12.tar.xz
DKMS_TREE ?= $(BUILD)/dkms/smaf-$(VERSION)

MODULE_FILES := $(wildcard driver-patches/module/*.[ch]) driver-patches/module/Kbuild
MODULE_LIB_FILES := $(filter-out lib/radio/rate_name.%, \
	$(wildcard lib/radio/*.[ch] lib/forward/*.[ch]))
MODULE_DIR = $(BUILD)/module/$(KERNEL_RELEASE)
SERIES := $(wildcard driver-patches/series/*.patch)
PATCHED := $(BUILD)/driver-patches
CHECKPATCH := $(BUILD)/checkpatch/checkpatch.pl

.PHONY: dkms-tree module modules driver-patches lint-module test-dkms

# Copies keep their times, so that a kernel build in the tree is incremental.
dkms-tree:
	@install -Dpm644 -t $(DKMS_TREE) $(MODULE_FILES)
	@for file in $(MODULE_LIB_FILES); do \
		install -Dpm644 $$file $(DKMS_TREE)/$$file || exit; done
	@sed 's/@VERSION@/$(VERSION)/' driver-patches/module/dkms.conf \
		>$(DKMS_TREE)/dkms.conf

module:
	@test -d $(KERNEL_BUILD) || { echo "$(KERNEL_BUILD) is missing;" \
		"install linux-headers-$(KERNEL_RELEASE)" >&2; exit 1; }
	@rm -f $(MODULE_DIR)/*.[ch] $(MODULE_DIR)/lib/*/*.[ch]
	@$(MAKE) -s dkms-tree DKMS_TREE=$(MODULE_DIR)
	$(MAKE) -s -C $(KERNEL_BUILD) M=$(abspath $(MODULE_DIR)) \
		KCFLAGS='$(WERROR) -g0' CONFIG_DEBUG_INFO_BTF_MODULES= $(KBUILD_ARGS) modules

# For each kernel that the project supports, rather than the running one.
modules: $(KERNEL_SERIES:%=module-for-%)
module-for-%:
	release=$$(driver-patches/kernel-release $*) && \
		$(MAKE) module KERNEL_RELEASE=$$release

# Builds in trees of its own, and installs nothing.
test-dkms: dkms-tree
	tools/deps/install kernel dkms
	rm -rf $(BUILD)/dkms/state && mkdir $(BUILD)/dkms/state
	for series in $(KERNEL_SERIES); do \
		release=$$(driver-patches/kernel-release $$series) && \
		dkms build smaf/$(VERSION) -k $$release \
			--sourcetree $(abspath $(BUILD)/dkms) \
			--dkmstree $(abspath $(BUILD)/dkms/state) || exit; \
	done

driver-patches:
	tools/deps/install kernel
	$(MAKE) $(PATCHED)/rtw88_core.ko

$(PATCHED)/rtw88_core.ko: $(SERIES) driver-patches/build-series $(wildcard $(KERNEL_TARBALL))
	release=$$(driver-patches/kernel-release 6.12) && \
		driver-patches/build-series $(KERNEL_TARBALL) $$release $(PATCHED)

$(PATCHED)/rtw88_check.ko: $(PATCHED)/rtw88_core.ko $(wildcard driver-patches/checks/*)
	release=$$(driver-patches/kernel-release 6.12) && \
		driver-patches/build-checks $$release $(PATCHED)

$(CHECKPATCH):
	@mkdir -p $(@D)
	tar -xf $(KERNEL_TARBALL) -C $(@D) --strip-components 2 --wildcards \
		'*/scripts/checkpatch.pl' '*/scripts/spelling.txt' \
		'*/scripts/const_structs.checkpatch'

# checkpatch would take a patch that git tracks for a source file, hence stdin.
lint-module:
	tools/deps/install kernel
	$(MAKE) $(CHECKPATCH) module-for-6.1
	for patch in $(SERIES); do \
		$(CHECKPATCH) --no-tree --terse --strict --no-signoff - <$$patch || exit; \
	done
	$(CHECKPATCH) --no-tree --terse --file $(filter %.c %.h,$(MODULE_FILES))
	$(MAKE) module-for-6.12 KBUILD_ARGS='C=2 CF=-Wsparse-error'
