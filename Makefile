# SPDX-License-Identifier: GPL-2.0

VERSION	:= 0.2.0

KDIR	?= /lib/modules/$(shell uname -r)/build
PREFIX	?= /usr/local
BUILD	?= build

.PHONY: all module install install-module uninstall uninstall-module deb bench clean

all: module programs library

include userspace/Makefile.inc

release	= $(or $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
			$(wildcard $(KDIR)/include/generated/utsrelease.h) /dev/null),\
	       $(error $(KDIR) has no kernel headers: install them, or name them with KDIR=))
moduledir = $(DESTDIR)/lib/modules/$(release)/updates
# The kernel's own rule runs depmod only where it finds System.map, which headers lack.
depmod	= $(if $(DESTDIR),,/sbin/depmod $(release))

module:
	@echo "Building the module for Linux $(release)"
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

install: install-module install-programs install-library

install-module: module
	install -D -m 644 -t "$(moduledir)" reelfs.ko
	$(depmod)

uninstall: uninstall-module uninstall-programs uninstall-library

uninstall-module:
	rm -f "$(moduledir)/reelfs.ko"
	$(depmod)

deb:
	scripts/packaging/build-deb $(VERSION) $(BUILD)

bench:
	scripts/test tests/bench

# Not by the kernel's rule, which needs headers that may be gone or another kernel's.
clean:
	rm -rf $(BUILD) probed.h probed.log
	find . -name .git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o -name Module.symvers \
		-o -name modules.order \) -exec rm {} +
