# SPDX-License-Identifier: GPL-2.0-or-later
#
# make test-package: the Debian packages, in a guest where systemd is process 1,
# and a clone that is installed and then deleted. It takes minutes.

PACKAGE_ROOTFS := $(BUILD)/package/rootfs.tar
# A small router, with the libraries that the packages need: it has no network.
PACKAGE_ROOTFS_HAS := systemd-sysv udev dbus kmod sudo iproute2 iputils-ping iw \
	wireless-regdb curl libev4 libinih1 libjansson4 libmicrohttpd12 \
	libnl-genl-3-200 libnl-route-3-200 libsodium23

$(PACKAGE_ROOTFS): tests/package/build.mk tests/package/make-rootfs
	@mkdir -p $(@D)
	tests/package/make-rootfs $@ $(PACKAGE_ROOTFS_HAS)

.PHONY: test-package
test-package:
	tools/deps/install build demo test vm kernel package package-test
	$(MAKE) all deb $(PACKAGE_ROOTFS)
	PYTHONPATH=tests/vm $(PYTEST) tests/package
