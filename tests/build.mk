# SPDX-License-Identifier: GPL-2.0-or-later
#
# tests/unit/NAME_test.c is one cmocka program. The other sources there are
# shared by all of them. A test of code outside lib/ names that code in its
# owner's build.mk:  $(BUILD)/tests/NAME_test: $(call san_objects,...)

UNIT_SOURCES := $(wildcard tests/unit/*_test.c)
UNIT_TESTS := $(UNIT_SOURCES:tests/unit/%.c=$(BUILD)/tests/%)
UNIT_SUPPORT := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c)) \
	tools/common/cipher.c
PYTEST = SMAF_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -p no:cacheprovider -rs

$(BUILD)/san/libunit.a: $(call san_objects,$(UNIT_SUPPORT))

$(BUILD)/tests/%: $(BUILD)/san/tests/unit/%.o $(BUILD)/san/libunit.a $(SAN_LIB)
	@mkdir -p $(@D)
	$(LINK) $(SANITIZE) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(LDLIBS) \
		$(call pkg_libs,cmocka libsodium jansson) -lm

.PHONY: test test-unit test-system
test:
	tools/deps/install build demo test
	$(MAKE) -j$$(nproc) all $(UNIT_TESTS)
	$(MAKE) test-unit test-system

test-unit: $(UNIT_TESTS)
	@set -e; for test in $^; do $$test; done

test-system: all
	$(PYTEST) tests/system

sources = $(wildcard $(shell git ls-files -co --exclude-standard $(1)))
TIDY_SOURCES = $(filter-out driver-patches/%,$(call sources,'*.c'))
LINTS += lint-format lint-tidy lint-shell lint-python

.PHONY: lint $(LINTS)
lint:
	tools/deps/install build test bench lint
	$(MAKE) $(LINTS)

lint-format:
	@clang-format --dry-run --Werror $(call sources,'*.c' '*.h')

lint-tidy:
	@echo $(TIDY_SOURCES) | xargs -P "$$(nproc)" -I{} -d ' ' sh -c \
		'clang-tidy --quiet $$0 -- "$$@"' {} \
		$(SMAF_CPPFLAGS) -std=gnu11 -fno-caret-diagnostics

lint-shell:
	git grep -lE '^#!.*\b(ba)?sh$$' -- ':!*.md' ':!*.patch' | xargs shellcheck -x

lint-python:
	$(PYTHON) -m flake8 $(call sources,'*.py')
	echo $(call sources,'*.py' ':!tests') | xargs -r $(PYTHON) -m mypy --strict
