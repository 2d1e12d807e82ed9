# SPDX-License-Identifier: GPL-2.0-or-later
#
# Each tests/fuzz/NAME_fuzz.c is a libFuzzer harness, built by clang with ASan
# and UBSan. `make fuzz` runs each for FUZZ_SECONDS and `make fuzz-NAME` runs
# one; both keep what they learn in $(BUILD)/fuzz/corpus. `make test-fuzz` is
# short, and starts afresh from a fixed seed. An input that fails is left in
# $(BUILD)/fuzz; name it to the harness to run it again.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 60
FUZZ_TEST_RUNS ?= 10000

FUZZ_NAMES := $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZ_RUNS := $(FUZZ_NAMES:%=fuzz-%)
FUZZ_TESTS := $(FUZZ_NAMES:%=test-fuzz-%)
FUZZ_CFLAGS = -std=gnu11 -g $(SANITIZE)
FUZZ_FLAGS = -timeout=20 -max_len=8192 -print_funcs=0 \
	-artifact_prefix=$(BUILD)/fuzz/$*-

fuzz_objects = $(patsubst %.c,$(BUILD)/fuzz/obj/%.o,$(wildcard $(1)))

$(BUILD)/fuzz/obj/%.o: %.c
	@mkdir -p $(@D)
	$(FUZZ_CC) $(SMAF_CPPFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link \
		-MMD -MP -c -o $@ $<

$(BUILD)/fuzz/libparsers.a: $(call fuzz_objects,$(LIB_SOURCES) \
	$(patsubst %,tools/smafctl/%.c,show* table) \
	$(patsubst %,tools/smaf-web/%.c,explain hosts model) \
	$(patsubst %,daemon/%.c,config* identity log rpc_request) \
	tools/common/*.c tools/smaf-lab/links*.c)

$(BUILD)/fuzz/%_fuzz: $(BUILD)/fuzz/obj/tests/fuzz/%_fuzz.o \
		$(call fuzz_objects,tests/fuzz/fuzz.c) $(BUILD)/fuzz/libparsers.a
	$(FUZZ_CC) $(FUZZ_CFLAGS) -fsanitize=fuzzer -o $@ $(filter %.o,$^) \
		$(filter %.a,$^) $(DAEMON_LIBS)

.PHONY: fuzz test-fuzz fuzzers $(FUZZ_RUNS) $(FUZZ_TESTS)
fuzzers: $(FUZZ_NAMES:%=$(BUILD)/fuzz/%_fuzz)

fuzz test-fuzz:
	tools/deps/install build fuzz
	$(MAKE) -j$$(nproc) fuzzers
	$(MAKE) $(FUZZ_NAMES:%=$@-%)

$(FUZZ_RUNS): fuzz-%: $(BUILD)/fuzz/%_fuzz
	@tests/fuzz/run $< $(BUILD)/fuzz/corpus/$* $(FUZZ_FLAGS) \
		-max_total_time=$(FUZZ_SECONDS)

$(FUZZ_TESTS): test-fuzz-%: $(BUILD)/fuzz/%_fuzz
	@rm -rf $(BUILD)/fuzz/fresh/$*
	@tests/fuzz/run $< $(BUILD)/fuzz/fresh/$* $(FUZZ_FLAGS) -seed=1 \
		-runs=$(FUZZ_TEST_RUNS)

-include $(shell find $(BUILD)/fuzz/obj -name '*.d' 2>/dev/null)
