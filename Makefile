# make builds libdictrs.a and the shared library in build/GENERATION. See docs/installing.md.
#
#   GENERATION     which dict.h to serve
#   TARGET         a Rust triple to cross-build for, into build/TARGET/GENERATION
#   SYMBOL_PREFIX  text to put before every symbol, into build/GENERATION-SYMBOL_PREFIX

GENERATION ?= default
GENERATIONS := $(shell scripts/generations)
ifneq ($(words $(GENERATION)) $(filter $(GENERATION),$(GENERATIONS)),1 $(GENERATION))
$(error GENERATION must be one of: $(GENERATIONS))
endif

quoted = '$(subst ','\'',$(1))'
ifneq ($(shell printf %s $(call quoted,$(SYMBOL_PREFIX)) | sed 's/^[A-Za-z_][A-Za-z0-9_]*//' | wc -c | tr -d ' '),0)
$(error SYMBOL_PREFIX must be the start of a C name, such as RS_)
endif

CARGO ?= cargo
CFLAGS ?= -O2 -g
STRICT := -Wall -Wextra -Werror
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

FEATURE := $(filter-out default,$(GENERATION))
DEFINE := $(if $(FEATURE),-DDICT_$(shell echo $(FEATURE) | tr a-z A-Z))
NAME := dictrs$(FEATURE:%=-%)

include packaging/toolchain.mk

BUILD ?= build
OUT := $(BUILD)/$(TARGET:%=%/)$(GENERATION)$(SYMBOL_PREFIX:%=-%)
STATIC := $(OUT)/libdictrs.a
SHARED := $(OUT)/libdictrs.$(SUFFIX)
SOURCES := Cargo.toml Cargo.lock build.rs scripts/build-object core/Cargo.toml $(shell find src core/src -type f)
HEADERS := $(wildcard include/*.h)
COMPILE = $(CC) -std=gnu11 $(STRICT) $(CFLAGS) $(DEFINE) -Iinclude
LINK_SHARED = $(CC) $(CFLAGS) $(LDFLAGS) $(SHARED_FLAGS) $(OUT)/dictrs.o

.PHONY: all static demo headers clean ask-cargo
.DELETE_ON_ERROR:

all: $(STATIC) $(SHARED)
static: $(STATIC)

# Only Cargo knows all that the library depends on, so it is asked every time. `sudo make install`
# may have no Cargo, and goes by the sources' time stamps instead.
$(OUT)/dictrs.o: $(OUT)/checked ;
$(OUT)/checked: $(SOURCES) $(if $(filter-out install,$(or $(MAKECMDGOALS),all)),ask-cargo)
	+@$(foreach name,CARGO CARGO_FLAGS CC AR,$(name)=$(call quoted,$($(name)))) DICTRS_TARGET=$(TARGET) \
	    DICTRS_PREFIX=$(SYMBOL_PREFIX) scripts/build-object $(OUT) $(GENERATION)
	@touch $@

$(STATIC): $(OUT)/dictrs.o
	rm -f $@
	$(AR) rcs $@ $<

$(SHARED): $(OUT)/dictrs.o
	$(LINK_SHARED) $(UNINSTALLED_FLAGS) -o $@
	ln -sf $(@F) $(OUT)/$(SONAME)

$(OUT)/examples/%: examples/%.c $(STATIC) $(HEADERS)
	@mkdir -p $(@D)
	$(COMPILE) $< $(STATIC) -o $@

FILE ?= LICENSE
demo: $(OUT)/examples/word_count
	@$< --top 10 "$(FILE)"

headers:
	@command -v unifdef >/dev/null || scripts/install-packages unifdef
	CARGO='$(CARGO)' scripts/generate-headers include
	$(MAKE) bindings

clean:
	rm -rf build target dist fuzz/target python/dictrs/*.so python/dictrs/*.dylib

# The Python source distribution has only the library's sources.
-include packaging/install.mk python/python.mk c_tests/tests.mk benches/bench.mk
