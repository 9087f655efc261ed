# The compiler for TARGET, and what differs between ELF and Mach-O.

# Many other tools export a TARGET of their own, so only the command line counts.
ifneq ($(origin TARGET),command line)
override TARGET :=
endif

# Debian's and Fedora's cross compilers are named as the Rust triple is, less its vendor.
ifeq ($(origin CC),default)
CROSS_CC := $(subst armv7-,arm-,$(subst -unknown,,$(TARGET)))-gcc
CC := $(if $(and $(TARGET),$(shell command -v $(CROSS_CC))),$(CROSS_CC),cc)
endif

MACHINE := $(or $(TARGET),$(shell $(CC) -dumpmachine))
FORMAT := $(shell scripts/object-format '$(MACHINE)' 2>&1)
MAJOR := $(firstword $(subst ., ,$(VERSION)))

ifeq ($(origin AR),default)
AR := $(shell $(CC) -print-prog-name=ar)
endif

ifeq ($(FORMAT),elf)
SUFFIX := so
SONAME := lib$(NAME).so.$(MAJOR)
REAL_NAME := lib$(NAME).so.$(VERSION)
SHARED_FLAGS := -shared -Wl,-soname,$(SONAME) -Wl,-z,defs
ORIGIN := $$ORIGIN
else ifeq ($(FORMAT),mach-o)
SUFFIX := dylib
SONAME := lib$(NAME).$(MAJOR).dylib
REAL_NAME := lib$(NAME).$(VERSION).dylib
SHARED_FLAGS := -dynamiclib -compatibility_version $(MAJOR) -current_version $(VERSION)
UNINSTALLED_FLAGS := -install_name @rpath/$(SONAME)
ORIGIN := @loader_path
else
$(error $(if $(MACHINE),$(FORMAT),dictrs needs a C compiler, and '$(CC)' does not run))
endif
