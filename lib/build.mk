# SPDX-License-Identifier: GPL-2.0-or-later

LIB_SOURCES := $(wildcard lib/*/*.c)
LIB := $(BUILD)/libsmaf.a
SAN_LIB := $(BUILD)/san/libsmaf.a

$(LIB): $(call objects,$(LIB_SOURCES))
$(SAN_LIB): $(call san_objects,$(LIB_SOURCES))

$(BUILD)/%.a:
	rm -f $@
	$(AR) rcs $@ $^
