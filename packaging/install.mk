# make install and make uninstall. Paths travel in the environment, so they may hold any character.

PREFIX ?= /usr/local
LIBDIR ?= lib
INCLUDEDIR ?= include
POINTER_BYTES = $(shell $(CC) $(CFLAGS) -dM -E - </dev/null | sed -n 's/.* __SIZEOF_POINTER__ //p')

INSTALL_SETTINGS := PREFIX LIBDIR INCLUDEDIR DESTDIR NAME VERSION DEFINE STATIC SHARED SUFFIX SONAME REAL_NAME \
    LINK_SHARED POINTER_BYTES
run_installer = $(foreach name,$(INSTALL_SETTINGS),$(name)=$(call quoted,$($(name)))) packaging/install

.PHONY: install uninstall

install: all
	$(if $(SYMBOL_PREFIX),$(error a library with a SYMBOL_PREFIX belongs to one program: link $(STATIC) into it))
	@$(run_installer) add

uninstall:
	@$(run_installer) remove
