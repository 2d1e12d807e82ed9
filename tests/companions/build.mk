# SPDX-License-Identifier: GPL-2.0-or-later
#
# Programs that tests and benchmarks run beside smafd.

COMPANIONS := $(addprefix $(BUILD)/companions/,copy crowd turns.so)

$(BUILD)/companions/%: $(BUILD)/obj/tests/companions/%.o $(DAEMON) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ -Wl,--as-needed $(DAEMON_LIBS) $(LDLIBS)

$(BUILD)/companions/turns.so: tests/companions/turns.c
	@mkdir -p $(@D)
	$(COMPILE) -shared -fPIC -o $@ $<

test-system bench-wire bench-daemon: $(COMPANIONS)
