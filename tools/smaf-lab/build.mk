# SPDX-License-Identifier: GPL-2.0-or-later
#
# A unit test of the lab's code names $(SAN_LAB) as a prerequisite. Tests named
# air_*, fault_*, generate_*, lab_*, links_*, plan_* and sim_* have it already.

LAB_SOURCES := $(filter-out %/main.c,$(wildcard tools/smaf-lab/*.c)) \
	$(wildcard tools/common/*.c)
LAB := $(BUILD)/liblab.a
SAN_LAB := $(BUILD)/san/liblab.a
LAB_PACKAGES := jansson libsodium libnl-genl-3.0 libnl-route-3.0
LAB_LIBS = $(call pkg_libs,$(LAB_PACKAGES)) -lev -lm
LAB_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard \
	$(patsubst %,tests/unit/%_*.c,air fault generate lab links plan sim)))

PROGRAMS += $(BUILD)/smaf-lab
SMAF_CPPFLAGS += $(patsubst -I%,-isystem %,$(call pkg_cflags,libnl-3.0))

$(LAB): $(call objects,$(LAB_SOURCES))
$(SAN_LAB): $(call san_objects,$(LAB_SOURCES))

$(BUILD)/smaf-lab: $(call objects,tools/smaf-lab/main.c) $(LAB) $(LIB)
	$(LINK) -o $@ $^ -Wl,--as-needed $(LAB_LIBS) $(LDLIBS)

$(LAB_TESTS): $(SAN_LAB)
$(LAB_TESTS): LDLIBS += $(SAN_LAB) $(SAN_LIB) $(LAB_LIBS)
