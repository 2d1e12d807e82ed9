# SPDX-License-Identifier: GPL-2.0-or-later

PROGRAMS += $(BUILD)/smafctl

# The daemon's archive holds tools/common, and what "doctor" shares with smafd.
$(BUILD)/smafctl: $(call objects,$(wildcard tools/smafctl/*.c)) $(DAEMON) $(LIB)
	$(LINK) -o $@ $^ -Wl,--as-needed $(DAEMON_LIBS) $(LDLIBS)
