# SPDX-License-Identifier: GPL-2.0-or-later
#
# A unit test of the daemon's code names $(SAN_DAEMON) as a prerequisite. Tests
# named config_*, control_* and daemon_* have it already.

SYSTEMD ?= 1

DAEMON_SOURCES := $(filter-out %/main.c,$(wildcard daemon/*.c)) \
	$(wildcard tools/common/*.c)
DAEMON := $(BUILD)/libdaemon.a
SAN_DAEMON := $(BUILD)/san/libdaemon.a
DAEMON_PACKAGES := inih jansson libsodium libnl-genl-3.0 libnl-route-3.0 \
	$(if $(filter 0,$(SYSTEMD)),,libsystemd)
DAEMON_LIBS = $(call pkg_libs,$(DAEMON_PACKAGES)) -lev -lm
DAEMON_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard \
	$(patsubst %,tests/unit/%_*.c,config control daemon)))

PROGRAMS += $(BUILD)/smafd
SMAF_CPPFLAGS += -DSMAF_SYSTEMD=$(SYSTEMD)

$(DAEMON): $(call objects,$(DAEMON_SOURCES))
$(SAN_DAEMON): $(call san_objects,$(DAEMON_SOURCES))

$(BUILD)/smafd: $(call objects,daemon/main.c) $(DAEMON) $(LIB)
	$(LINK) -o $@ $^ -Wl,--as-needed $(DAEMON_LIBS) $(LDLIBS)

$(BUILD)/san/smafd: $(call san_objects,daemon/main.c) $(SAN_DAEMON) $(SAN_LIB)
	$(LINK) $(SANITIZE) -o $@ $^ $(DAEMON_LIBS) $(LDLIBS)

# The stamp changes only with SYSTEMD, and so rebuilds what depends on that.
$(call objects,daemon/systemd.c) $(call san_objects,daemon/systemd.c): $(BUILD)/systemd.stamp
$(BUILD)/systemd.stamp: always
	@mkdir -p $(@D)
	@echo $(SYSTEMD) | cmp -s - $@ || echo $(SYSTEMD) >$@
.PHONY: always

$(DAEMON_TESTS): $(SAN_DAEMON)
$(DAEMON_TESTS): LDLIBS += $(SAN_DAEMON) $(SAN_LIB) $(DAEMON_LIBS)
