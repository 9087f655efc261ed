# make test    the Rust, C and Python suites for one generation; needs only Rust, make and a C compiler
# make check   everything slower, for every generation; installs what it needs

SUPPORT := $(wildcard c_tests/support/*.c)
SUITE_OBJECTS := $(patsubst %.c,$(OUT)/%.o,$(SUPPORT) $(wildcard c_tests/suite/*.c))
TEST_HEADERS := $(HEADERS) $(wildcard c_tests/support/*.h)
COMPILE_TEST = $(COMPILE) -Ic_tests/support -DEXPECTED_VERSION='"$(VERSION)"'
VALGRIND := valgrind --quiet --error-exitcode=1 --leak-check=full --show-leak-kinds=all \
    --errors-for-leak-kinds=all --child-silent-after-fork=yes

.PHONY: test test-rust test-c check check-tools check-generation check-valgrind check-differential check-linking

test: test-rust test-c

test-rust:
	+$(CARGO) test --locked --features '$(FEATURE)'

test-c: $(OUT)/suite-static $(OUT)/suite-shared $(OUT)/examples/word_count $(OUT)/examples/keyspace
	$(OUT)/suite-static
	$(OUT)/suite-shared
	c_tests/check-examples $(OUT)/examples

$(OUT)/c_tests/%.o: c_tests/%.c $(TEST_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -c $< -o $@

$(OUT)/suite-static: $(SUITE_OBJECTS) $(STATIC)
	$(CC) $^ -pthread -lm -o $@

$(OUT)/suite-shared: $(SUITE_OBJECTS) $(SHARED)
	$(CC) $^ -Wl,-rpath,'$$ORIGIN' -pthread -lm -o $@

check: check-tools
	$(MAKE) $(GENERATIONS:%=check-for-%)
	c_tests/linking/check-headers
	c_tests/linking/check-generations

check-tools:
	scripts/install-packages valgrind clang g++ redis-tools

check-for-%:
	$(MAKE) GENERATION=$* check-generation

check-generation: test-rust test-c check-valgrind check-differential check-linking

check-valgrind: $(OUT)/suite-static
	$(VALGRIND) $<

build/servers/%:
	scripts/fetch-server $* $@

$(OUT)/trace: c_tests/differential/trace.c $(TEST_HEADERS) $(STATIC)
	$(COMPILE_TEST) $< $(STATIC) -o $@

$(OUT)/trace.so: c_tests/differential/trace.c $(TEST_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -DPRELOADED -shared -fPIC $< -o $@

# No package ships Redis 3, so that generation is compared only when SERVER names a binary.
SERVER ?= $(if $(filter redis3,$(GENERATION)),,build/servers/$(GENERATION))

check-differential: $(OUT)/trace $(OUT)/trace.so $(SERVER)
	$(if $(SERVER),c_tests/differential/compare-traces $(OUT) $(SERVER) $(SEEDS),\
	    c_tests/differential/compare-recorded $(OUT))

check-linking: all $(SERVER)
	+COMPILE='$(COMPILE)' c_tests/linking/check-library $(GENERATION)
