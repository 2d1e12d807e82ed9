# SPDX-License-Identifier: GPL-2.0-or-later
#
# Each directory that builds something has a build.mk, which adds to:
#   PROGRAMS   what `make` builds
#   LINTS      targets that `make lint` runs
# Objects go to $(BUILD)/obj, or with ASan and UBSan to $(BUILD)/san.

VERSION := 0.1.0
BUILD ?= build
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3

CFLAGS ?= -O2 -g
WERROR ?= -Werror
SMAF_CPPFLAGS = -D_GNU_SOURCE -DSMAF_VERSION='"$(VERSION)"' -Ilib -I.
SMAF_CFLAGS = -std=gnu11 -Wall -Wextra -Wshadow -Wmissing-prototypes \
	-Wno-unused-parameter $(WERROR)
SANITIZE = -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

COMPILE = $(CC) $(SMAF_CPPFLAGS) $(CPPFLAGS) $(SMAF_CFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
san_objects = $(patsubst %.c,$(BUILD)/san/%.o,$(1))
pkg_cflags = $(shell $(PKG_CONFIG) --cflags $(1) 2>/dev/null)
pkg_libs = $(shell $(PKG_CONFIG) --libs $(1))

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

include lib/build.mk
include $(wildcard daemon/build.mk driver-patches/build.mk tools/*/build.mk)
include $(wildcard etc/build.mk tests/build.mk tests/*/build.mk)

.PHONY: all clean
all: $(PROGRAMS)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

$(BUILD)/san/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(SANITIZE) -c -o $@ $<

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj $(BUILD)/san -name '*.d' 2>/dev/null)
