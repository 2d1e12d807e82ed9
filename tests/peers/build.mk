# SPDX-License-Identifier: GPL-2.0-or-later
#
# make bench-mesh [LINKS=FILE] [OPTIONS='--routers smafd --pairs 10']

$(BUILD)/peers/traffic: $(call objects,$(wildcard tests/peers/*.c)) \
		$(BUILD)/liblab.a $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ -Wl,--as-needed $(LAB_LIBS) $(LDLIBS)

vm-inputs: $(BUILD)/peers/traffic

.PHONY: bench-mesh
bench-mesh:
	tools/deps/install build demo vm peers
	$(MAKE) -j$$(nproc) all $(BUILD)/peers/traffic
	SMAF_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/vm \
		$(PYTHON) tests/peers/bench_mesh.py $(LINKS) $(OPTIONS)
