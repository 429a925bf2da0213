# SPDX-License-Identifier: GPL-2.0

VERSION	:= 0.1.0

KDIR	?= /lib/modules/$(shell uname -r)/build
PREFIX	?= /usr/local
BUILD	?= build

.PHONY: all module install install-module clean

all: module programs

include userspace/Makefile.inc

module:
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

install: install-module install-programs

# The kernel's own rule runs depmod only where it finds System.map, which headers lack.
install-module: module
	release=$$(sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' $(KDIR)/include/generated/utsrelease.h) && \
	install -D -m 644 reelfs.ko "$(DESTDIR)/lib/modules/$$release/updates/reelfs.ko" && \
	if [ -z "$(DESTDIR)" ]; then depmod "$$release"; fi

clean:
	rm -rf $(BUILD)
	if [ -d $(KDIR) ]; then $(MAKE) -C $(KDIR) M=$(CURDIR) clean; fi
