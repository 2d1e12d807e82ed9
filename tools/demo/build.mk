# SPDX-License-Identifier: GPL-2.0-or-later
#
# sudo make demo [STAY=1 [LISTEN=ADDRESS:PORT]]

.PHONY: demo
demo:
	tools/deps/install build demo
	@echo "Building..."
	@$(MAKE) -s -j$$(nproc) all
	@tools/demo/demo $(BUILD) $(if $(filter-out 0 no,$(STAY)),$(or $(LISTEN),127.0.0.1:8642))
