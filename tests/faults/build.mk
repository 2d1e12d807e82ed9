# SPDX-License-Identifier: GPL-2.0-or-later
#
# The fault simulator under ASan and UBSan: `make faults` runs FAULT_SEEDS of
# its seeds, and `make test-faults` a few.

FAULT_SEEDS ?= 1000

$(BUILD)/san/smaf-lab: $(call san_objects,tools/smaf-lab/main.c) $(SAN_LAB) \
		$(SAN_LIB)
	$(LINK) $(SANITIZE) -o $@ $^ $(LAB_LIBS) $(LDLIBS)

.PHONY: faults test-faults
test-faults: FAULT_SEEDS = 10
faults test-faults: $(BUILD)/san/smaf-lab
	$< faults --seeds $(FAULT_SEEDS)
