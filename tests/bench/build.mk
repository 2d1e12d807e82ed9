# SPDX-License-Identifier: GPL-2.0-or-later
#
# Each tests/bench/NAME_bench.c or NAME_bench.py is a benchmark that prints
# ratios measured in one run. `make bench` runs them all, one at a time, and
# `make bench-NAME` runs one. The other C sources here are shared.

BENCH_SOURCES := $(wildcard tests/bench/*_bench.c)
BENCH_SCRIPTS := $(wildcard tests/bench/*_bench.py)
BENCH_SUPPORT := $(filter-out $(BENCH_SOURCES),$(wildcard tests/bench/*.c))
C_BENCHES := $(BENCH_SOURCES:tests/bench/%_bench.c=bench-%)
PYTHON_BENCHES := $(BENCH_SCRIPTS:tests/bench/%_bench.py=bench-%)

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(call objects,$(BENCH_SUPPORT)) \
		$(BUILD)/liblab.a $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(LAB_LIBS) $(LDLIBS)

$(BUILD)/bench/smaf_bench: LDLIBS += $(call pkg_libs,igraph)

.PHONY: bench $(C_BENCHES) $(PYTHON_BENCHES)
bench:
	tools/deps/install build demo bench
	$(MAKE) -j$$(nproc) all
	$(MAKE) -j1 --keep-going $(C_BENCHES) $(PYTHON_BENCHES)

$(C_BENCHES): bench-%: $(BUILD)/bench/%_bench
	@$<

$(PYTHON_BENCHES): bench-%: tests/bench/%_bench.py all
	@SMAF_BUILD=$(abspath $(BUILD)) $(PYTHON) $<
