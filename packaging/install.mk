# make install and make uninstall, laid out as cargo-c does. Each generation has its own name.

PREFIX ?= /usr/local
LIBDIR ?= lib
INCLUDEDIR ?= include

under_prefix = $(if $(filter /%,$(firstword $(1))),$(1),$(PREFIX)/$(1))
FULL_LIBDIR = $(call under_prefix,$(LIBDIR))
FULL_INCLUDEDIR = $(call under_prefix,$(INCLUDEDIR))
LIB_TARGET = $(DESTDIR)$(FULL_LIBDIR)
HEADER_TARGET = $(DESTDIR)$(FULL_INCLUDEDIR)/$(NAME)
CMAKE_TARGET = $(LIB_TARGET)/cmake/$(NAME)
REAL_NAME := lib$(NAME).so.$(VERSION)

# Arguments: a template in packaging/, and its destination.
fill_in = sed -e 's|@NAME@|$(NAME)|g; s|@VERSION@|$(VERSION)|; s|@SONAME@|$(SONAME)|; s|@DEFINE@|$(DEFINE)|' \
    -e 's|@LIBDIR@|$(FULL_LIBDIR)|; s|@INCLUDEDIR@|$(FULL_INCLUDEDIR)|' \
    -e 's|=$(PREFIX)/|=$${prefix}/|; s|@PREFIX@|$(PREFIX)|' \
    -e "s|@LIB_TO_INCLUDE@|$$(realpath -m --relative-to='$(FULL_LIBDIR)' '$(FULL_INCLUDEDIR)')|" \
    packaging/$(1) >'$(2)' && chmod 644 '$(2)'

.PHONY: install uninstall

install: all
	$(if $(filter /%,$(firstword $(PREFIX))),,$(error PREFIX must be an absolute path))
	install -d '$(HEADER_TARGET)' '$(LIB_TARGET)/pkgconfig' '$(CMAKE_TARGET)'
	install -m 644 $(HEADERS) '$(HEADER_TARGET)'
	install -m 644 $(STATIC) '$(LIB_TARGET)/lib$(NAME).a'
	install -m 755 $(SHARED) '$(LIB_TARGET)/$(REAL_NAME)'
	ln -sf $(REAL_NAME) '$(LIB_TARGET)/$(SONAME)'
	ln -sf $(REAL_NAME) '$(LIB_TARGET)/lib$(NAME).so'
	@$(call fill_in,dictrs.pc.in,$(LIB_TARGET)/pkgconfig/$(NAME).pc)
	@$(call fill_in,config.cmake.in,$(CMAKE_TARGET)/$(NAME)-config.cmake)
	@$(call fill_in,config-version.cmake.in,$(CMAKE_TARGET)/$(NAME)-config-version.cmake)

uninstall:
	rm -f $(foreach file,$(notdir $(HEADERS)),'$(HEADER_TARGET)/$(file)') \
	    $(foreach file,lib$(NAME).a lib$(NAME).so $(SONAME) $(REAL_NAME) pkgconfig/$(NAME).pc,'$(LIB_TARGET)/$(file)') \
	    '$(CMAKE_TARGET)/$(NAME)-config.cmake' '$(CMAKE_TARGET)/$(NAME)-config-version.cmake'
	for directory in '$(HEADER_TARGET)' '$(CMAKE_TARGET)'; do \
	    [ ! -d "$$directory" ] || rmdir --ignore-fail-on-non-empty "$$directory"; done
