# SPDX-License-Identifier: GPL-2.0-or-later
#
# make install [PREFIX=/usr/local] [DESTDIR=], make uninstall, and make deb.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d

# Each entry is SOURCE:DESTINATION.
into = $(foreach file,$(2),$(file):$(1)/$(notdir $(file)))
INSTALLED_PROGRAMS = $(call into,$(SBINDIR),$(BUILD)/smafd) \
	$(call into,$(BINDIR),$(BUILD)/smafctl $(BUILD)/smaf-lab $(BUILD)/smaf-web)
INSTALLED_DATA = \
	$(foreach n,1 5 8,$(call into,$(DATADIR)/man/man$(n),$(wildcard etc/man/*.$(n)))) \
	$(call into,$(DATADIR)/bash-completion/completions,$(wildcard etc/completion/*)) \
	$(call into,$(DATADIR)/doc/smafd,README.md) \
	$(call into,$(DATADIR)/doc/smafd/docs,$(wildcard docs/*.*)) \
	$(call into,$(DATADIR)/smafd,etc/smafd.conf etc/smaf.lua \
		etc/control-socket.schema.json $(wildcard etc/prometheus/*.yml)) \
	etc/grafana/smafd.json:$(DATADIR)/smafd/smafd.grafana.json
INSTALLED_UNITS = $(if $(filter 0,$(SYSTEMD)),, \
	$(call into,$(UNITDIR),$(wildcard systemd/*.service systemd/*.socket)) \
	systemd/smafd.sysusers:$(SYSUSERSDIR)/smafd.conf)

# smafd reads /etc/smafd whatever the prefix, but a private prefix stays private.
INSTALLED_CONFIG = $(if $(filter /usr /usr/local,$(PREFIX)),/etc/smafd/smafd.conf)

source_of = $(word 1,$(subst :, ,$(1)))
destination_of = "$(DESTDIR)$(word 2,$(subst :, ,$(1)))"

define install_file
install -D -m $(1) $(call source_of,$(2)) $(call destination_of,$(2))

endef

define install_unit
$(call install_file,644,$(1))
sed -i 's|/usr/sbin/smaf|$(SBINDIR)/smaf|; s|/usr/bin/smaf|$(BINDIR)/smaf|' $(call destination_of,$(1))

endef

.PHONY: install uninstall deb check-prefix
check-prefix:
	$(if $(filter-out 1,$(words $(PREFIX)))$(filter-out /%,$(PREFIX)), \
		$(error PREFIX must be an absolute path with no space))

install: check-prefix all
	$(foreach entry,$(INSTALLED_PROGRAMS),$(call install_file,755,$(entry)))
	$(foreach entry,$(INSTALLED_DATA),$(call install_file,644,$(entry)))
	$(foreach entry,$(INSTALLED_UNITS),$(call install_unit,$(entry)))
	$(if $(INSTALLED_CONFIG),test -e "$(DESTDIR)$(INSTALLED_CONFIG)" || \
		install -D -m 644 etc/smafd.conf "$(DESTDIR)$(INSTALLED_CONFIG)")

uninstall: check-prefix
	rm -f $(foreach entry,$(INSTALLED_PROGRAMS) $(INSTALLED_DATA) \
		$(INSTALLED_UNITS),$(call destination_of,$(entry)))

# dpkg-buildpackage writes beside its source tree, so it is given a copy.
DEB_TREE = $(BUILD)/deb/smafd-$(VERSION)
DEB_SOURCES := $(filter-out build $(BUILD),$(wildcard *))

deb:
	tools/deps/install build package
	rm -rf $(BUILD)/deb
	mkdir -p $(DEB_TREE)
	cp -R $(DEB_SOURCES) $(DEB_TREE)
	cd $(DEB_TREE) && env -u MAKEFLAGS -u MAKELEVEL -u BUILD dpkg-buildpackage -b -us -uc
	rm -rf $(DEB_TREE)
