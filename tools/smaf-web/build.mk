# SPDX-License-Identifier: GPL-2.0-or-later

WEB_SOURCES := $(wildcard tools/smaf-web/*.c) \
	$(addprefix tools/common/,client.c dot.c netjson.c text.c)
WEB_LIBS = $(call pkg_libs,libmicrohttpd jansson) -pthread -lm

PROGRAMS += $(BUILD)/smaf-web
LINTS += lint-javascript

$(BUILD)/smaf-web: $(call objects,$(WEB_SOURCES)) $(LIB)
	$(LINK) -o $@ $^ $(WEB_LIBS) $(LDLIBS)

$(call objects,tools/smaf-web/assets.c): $(wildcard tools/smaf-web/page/*)

.PHONY: lint-javascript
lint-javascript:
	NODE_PATH=/usr/share/nodejs eslint --format unix tools/smaf-web/page
