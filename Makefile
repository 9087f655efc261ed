# make [GENERATION=default|redis3|redis62|redis70] builds build/GENERATION/libdictrs.{a,so}.

GENERATION ?= default
GENERATIONS := default redis3 redis62 redis70
ifneq ($(words $(GENERATION)) $(filter $(GENERATION),$(GENERATIONS)),1 $(GENERATION))
$(error GENERATION must be one of: $(GENERATIONS))
endif

CARGO ?= cargo
CFLAGS ?= -O2 -g
STRICT := -Wall -Wextra -Werror
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

FEATURE := $(filter-out default,$(GENERATION))
DEFINE := $(FEATURE:redis%=-DDICT_REDIS%)
NAME := dictrs$(FEATURE:%=-%)
SONAME := lib$(NAME).so.$(firstword $(subst ., ,$(VERSION)))

OUT := build/$(GENERATION)
STATIC := $(OUT)/libdictrs.a
SHARED := $(OUT)/libdictrs.so
HEADERS := $(wildcard include/*.h)
COMPILE = $(CC) -std=gnu11 $(STRICT) $(CFLAGS) $(DEFINE) -Iinclude

.PHONY: all demo headers clean
.DELETE_ON_ERROR:

all: $(STATIC) $(SHARED)

$(OUT)/dictrs.o: Cargo.toml Cargo.lock build.rs scripts/seal-archive $(shell find src -type f)
	+$(CARGO) build --release --locked --features '$(FEATURE)' --target-dir $(OUT)/cargo
	scripts/seal-archive $(OUT)/cargo/release $@

$(STATIC): $(OUT)/dictrs.o
	$(AR) rcs $@ $<

$(SHARED): $(OUT)/dictrs.o
	$(CC) -shared $(LDFLAGS) -Wl,-soname,$(SONAME) -Wl,-z,defs -o $@ $<
	ln -sf libdictrs.so $(OUT)/$(SONAME)

$(OUT)/examples/%: examples/%.c $(STATIC) $(HEADERS)
	@mkdir -p $(@D)
	$(COMPILE) $< $(STATIC) -o $@

FILE ?= LICENSE
demo: $(OUT)/examples/word_count
	@$< --top 10 "$(FILE)"

headers:
	CARGO='$(CARGO)' scripts/generate-headers include

clean:
	rm -rf build target dist fuzz/target python/dictrs/libdictrs.so

include packaging/install.mk python/python.mk c_tests/tests.mk benches/bench.mk
