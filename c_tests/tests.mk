# make test    the Rust, C and Python suites for one generation
# make check   everything slower, for every generation; installs what it needs

objects_in = $(patsubst %.c,$(OUT)/%.o,$(sort $(wildcard c_tests/support/*.c c_tests/$(1)/*.c)))
SUITE_OBJECTS := $(call objects_in,suite)
TEST_HEADERS := $(HEADERS) $(wildcard c_tests/support/*.h)
COMPILE_TEST = $(COMPILE) -Ic_tests/support -DEXPECTED_VERSION='"$(VERSION)"' -DSOURCE_ROOT='"$(CURDIR)"'
VALGRIND := valgrind --quiet --error-exitcode=1 --leak-check=full --show-leak-kinds=all \
    --errors-for-leak-kinds=all --child-silent-after-fork=yes

.PHONY: test test-core test-rust test-c check check-tools check-generation check-valgrind check-differential check-linking \
    check-briefly check-fairness check-threads check-locale check-sanitizers check-cross check-builds check-core

test: test-core test-rust test-c test-python

test-core:
	+$(CARGO) test --locked --package dictrs-core --all-features

test-rust:
	+$(CARGO) test --locked --features '$(FEATURE)'

EXAMPLES := word_count keyspace log_stats background_save $(if $(FEATURE),,own_type)

# The second run of the suite also takes the map's other hash function.
test-c: $(addprefix $(OUT)/,suite-static suite-shared faults $(EXAMPLES:%=examples/%))
	$(OUT)/suite-static
	DICTRS_NO_AES=1 $(OUT)/suite-shared
	$(OUT)/faults $(ONLY_FAULTS)
	c_tests/check-examples $(OUT)/examples $(GENERATION)
	$(if $(FEATURE),,c_tests/check-manual $(STATIC))

$(OUT)/c_tests/%.o: c_tests/%.c $(TEST_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -c $< -o $@

$(OUT)/suite-static: $(SUITE_OBJECTS) $(STATIC)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -pthread -lm -o $@

$(OUT)/suite-shared: $(SUITE_OBJECTS) $(SHARED)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -Wl,-rpath,'$(ORIGIN)' -pthread -lm -o $@

$(OUT)/faults: $(call objects_in,faults) $(STATIC)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -Wl,--wrap=malloc,--wrap=free,--wrap=mmap64,--wrap=munmap,--wrap=madvise \
	    -Wl,--wrap=posix_madvise,--wrap=pwrite64,--wrap=fsync,--wrap=renameat -pthread -o $@

# One generation of each family of layouts also gets the model checker and valgrind, which are slow.
FAMILIES := default redis70 redis72 redis80 redis86 valkey80

check: check-tools
	$(MAKE) -j1 $(sort $(foreach generation,$(GENERATIONS),$(call servers_for,$(generation))))
	$(MAKE) $(FAMILIES:%=check-for-%) $(patsubst %,check-briefly-for-%,$(filter-out $(FAMILIES),$(GENERATIONS)))
	$(MAKE) GENERATION=pause16 SYMBOL_PREFIX=RS_ all
	$(MAKE) GENERATION=default check-the-rest

# By now every library that these share has been built, so they can run side by side. The longest come first.
SCRIPTS := command/check-command linking/check-shim install/check-install linking/check-headers linking/check-generations
.PHONY: check-the-rest check-fairness-for-redis70 $(SCRIPTS:%=run/%)

check-the-rest: $(SCRIPTS:%=run/%) check-python check-builds check-cross check-core check-sanitizers check-locale \
    check-fairness-for-redis70

$(SCRIPTS:%=run/%): run/%:
	+c_tests/$*

check-fairness-for-redis70:
	$(MAKE) GENERATION=redis70 check-fairness

check-builds:
	+c_tests/install/check-builds

check-core:
	+c_tests/install/check-core

check-tools:
	scripts/install-packages valgrind clang g++ redis-tools cmake pkg-config locales git python3-venv python3-pip \
	    libclang-rt-dev llvm unifdef qemu-user musl-tools rustc-web cargo-web rust-web-src gcc-aarch64-linux-gnu \
	    gcc-arm-linux-gnueabihf gcc-i686-linux-gnu libc6-dev-arm64-cross libc6-dev-armhf-cross libc6-dev-i386-cross

check-for-%:
	$(MAKE) GENERATION=$* check-generation

# Of the tests that inject faults, only this one meets code that differs within a family.
check-briefly-for-%:
	$(MAKE) GENERATION=$* ONLY_FAULTS=everyAllocationMayFail check-briefly

check-briefly: test-c check-threads check-differential check-linking
check-generation: check-briefly test-rust check-valgrind

check-valgrind: $(OUT)/suite-static
	$(VALGRIND) $<

build/servers/%:
	scripts/fetch-server $* $@

HAS_OPAQUE_ENTRIES := $(shell grep -ls dictScanDefrag include/dict_$(GENERATION).h)
TRACE := c_tests/differential/trace$(if $(HAS_OPAQUE_ENTRIES),_opaque).c
$(OUT)/trace $(OUT)/trace.so: $(TRACE)
$(OUT)/fairness $(OUT)/fairness.so: c_tests/differential/fairness.c

$(OUT)/trace $(OUT)/fairness: $(TEST_HEADERS) $(STATIC)
	$(COMPILE_TEST) $(filter %.c,$^) $(STATIC) -o $@

$(OUT)/trace.so $(OUT)/fairness.so: $(TEST_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -DPRELOADED -shared -fPIC $(filter %.c,$^) -o $@

# The packaged servers that each generation is compared with in full. The rest have only a recorded
# checksum, unless SERVER names a binary.
SERVERS_default := default
SERVERS_pause16 := default
SERVERS_redis62 := redis62
SERVERS_redis70 := redis70
CONDA_redis72 := redis-7.2.11
CONDA_redis745 := redis-7.4.7
CONDA_redis86 := redis-8.6.2 redis-8.8.0
HAS_MICROMAMBA := $(shell command -v micromamba)
servers_for = $(addprefix build/servers/,$(SERVERS_$(1)) $(if $(HAS_MICROMAMBA),$(CONDA_$(1))))
SERVER ?= $(call servers_for,$(GENERATION))

check-differential: $(OUT)/trace $(OUT)/trace.so $(SERVER)
	for server in $(SERVER); do c_tests/differential/compare-traces $(OUT) $$server $(SEEDS) || exit; done
ifeq ($(SERVER),)
ifneq ($(CONDA_$(GENERATION)),)
	@echo '*** NOT COMPARED with $(CONDA_$(GENERATION)), for want of micromamba: using the checksum ***' >&2
endif
endif
	$(if $(SERVERS_$(GENERATION)),,c_tests/differential/compare-recorded $(OUT) $(GENERATION))

check-fairness: $(OUT)/fairness $(OUT)/fairness.so $(SERVER)
	c_tests/differential/compare-fairness $(OUT) $(SERVER)

# RUSTC_BOOTSTRAP lets a stable compiler instrument the library. Little optimisation makes the build quick.
check-threads:
	+RUSTC_BOOTSTRAP=1 CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
	    $(CARGO) rustc --release --locked --features '$(FEATURE)' --target-dir $(OUT)/tsan \
	    --crate-type staticlib -- -Zsanitizer=thread -Cunsafe-allow-abi-mismatch=sanitizer
	$(COMPILE_TEST) -fsanitize=thread c_tests/support/*.c c_tests/suite/threads.c c_tests/linking/tsan_hooks.c \
	    $(OUT)/tsan/release/libdictrs.a -pthread -o $(OUT)/threads
	setarch -R $(OUT)/threads

check-locale: $(OUT)/suite-static
	localedef -i de_DE -f UTF-8 $(OUT)/comma
	LOCPATH=$(OUT) COMMA_LOCALE=comma $< floatIncrements

check-linking: all $(call objects_in,support) $(or $(SERVER),build/servers/redis70)
	+SERVER=$(firstword $(SERVER)) COMPILE='$(COMPILE)' c_tests/linking/check-library $(GENERATION)

check-sanitizers: all
	c_tests/linking/check-sanitizers $(OUT)

CROSS_TARGETS := aarch64-unknown-linux-gnu armv7-unknown-linux-gnueabihf i686-unknown-linux-gnu \
    x86_64-unknown-linux-musl aarch64-apple-darwin

check-cross: $(CROSS_TARGETS:%=check-on-%)

check-on-%: $(VENV)/ready
	+c_tests/install/check-target $*
