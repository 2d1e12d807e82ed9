# SPDX-License-Identifier: GPL-2.0-or-later
#
# make test-mips: all of lib/ built for 32-bit big-endian MIPS, and its tests of
# the wire formats and of SMAF run under qemu-user.

MIPS := mips-linux-gnu
MIPS_BUILD := $(BUILD)/mips
MIPS_ROOT := $(MIPS_BUILD)/root
MIPS_TESTS := $(patsubst tests/unit/%.c,$(MIPS_BUILD)/tests/%,$(wildcard \
	$(patsubst %,tests/unit/%_test.c,anypath_* frame mesh_* radio_* relay table)))

mips_objects = $(patsubst %.c,$(MIPS_BUILD)/obj/%.o,$(1))

$(MIPS_ROOT)/lib/libcmocka.a: tests/mips/build-libraries
	tests/mips/build-libraries $(MIPS) $(MIPS_ROOT)

$(MIPS_BUILD)/%: CC := $(MIPS)-gcc
$(MIPS_BUILD)/%: AR := $(MIPS)-ar

$(MIPS_BUILD)/obj/%.o: %.c | $(MIPS_ROOT)/lib/libcmocka.a
	@mkdir -p $(@D)
	$(COMPILE) -isystem $(MIPS_ROOT)/include -c -o $@ $<

$(MIPS_BUILD)/libsmaf.a: $(call mips_objects,$(LIB_SOURCES))
$(MIPS_BUILD)/libunit.a: $(call mips_objects,$(UNIT_SUPPORT) tools/common/cipher.c)

$(MIPS_BUILD)/tests/%: $(MIPS_BUILD)/obj/tests/unit/%.o $(MIPS_BUILD)/libunit.a \
		$(MIPS_BUILD)/libsmaf.a
	@mkdir -p $(@D)
	$(LINK) -static -o $@ $^ -L$(MIPS_ROOT)/lib -lcmocka -lsodium -lm

.PHONY: test-mips run-mips
test-mips:
	tools/deps/install mips
	$(MAKE) run-mips

run-mips: $(MIPS_TESTS)
	@set -e; for test in $^; do qemu-mips $$test; done

-include $(shell find $(MIPS_BUILD)/obj -name '*.d' 2>/dev/null)
