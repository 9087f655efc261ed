# make bench        the tables, the map, its files, Rust and Python; docs/performance.md says how long it takes
# make bench-quick  smaller sizes and fewer rounds
# make bench-scale  200 million entries, 2^33 buckets and 500 million calls; needs 10 GB
# make bench-server SERVERS="stock ours ..."  CPU time a command inside server binaries

BENCH := build/bench
TABLE_OBJECTS := $(patsubst benches/%,$(BENCH)/%.o,$(wildcard benches/tables/*.c benches/tables/*.cpp))
BENCH_HEADERS := $(HEADERS) $(wildcard benches/*.h benches/tables/*.h c_tests/support/*.h)
BENCH_FLAGS := $(STRICT) -O2 -g -DNDEBUG -fPIC -fvisibility=hidden -DPRELOADED -DDICT_REDIS62 \
    -Iinclude -Ibenches -Ic_tests/support

.PHONY: bench bench-quick bench-scale bench-server bench-programs bench-peers bench-libraries bench-rust

bench bench-quick: bench-programs python $(VENV)/ready build/servers/redis62 build/servers/valkey
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r benches/requirements.txt
	PYTHONPATH=python $(VENV)/bin/python benches/run.py $(if $(filter bench-quick,$@),--quick) $(BENCH_OPTIONS)

bench-scale: $(BENCH)/scale
	$<

bench-server:
	$(if $(SERVERS),,$(error name the binaries, the baseline first: make bench-server SERVERS="stock ours"))
	$(PYTHON) benches/servers/compare.py $(BENCH_OPTIONS) $(SERVERS)

bench-programs: $(BENCH)/tables.so bench-libraries $(BENCH)/store $(BENCH)/scale $(BENCH)/maps \
    $(BENCH)/typed $(BENCH)/stalls $(BENCH)/settings $(BENCH)/files bench-rust

bench-rust:
	+$(CARGO) build --release --locked --manifest-path benches/rust/Cargo.toml --target-dir $(BENCH)/rust

bench-peers:
	scripts/install-packages g++ pkg-config libabsl-dev libboost1.81-dev libglib2.0-dev libhts-dev uthash-dev \
	    libcdb-dev liblmdb-dev libtcmalloc-minimal4

bench-libraries:
	$(MAKE) GENERATION=redis62 all
	@mkdir -p $(BENCH)
	for copy in pool host huge; do install build/redis62/libdictrs.so $(BENCH)/libdictrs-$$copy.so; done

$(BENCH)/%.c.o: benches/%.c $(BENCH_HEADERS) | bench-peers
	@mkdir -p $(@D)
	$(CC) $(BENCH_FLAGS) $$(pkg-config --cflags glib-2.0) -c $< -o $@

$(BENCH)/%.cpp.o: benches/%.cpp $(BENCH_HEADERS) | bench-peers
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(BENCH_FLAGS) -c $< -o $@

$(BENCH)/tables.so: $(TABLE_OBJECTS)
	$(CXX) -shared $^ $$(pkg-config --libs glib-2.0 absl_flat_hash_map) -ldl -o $@

$(BENCH)/%: benches/%.c $(BENCH_HEADERS) $(STATIC)
	@mkdir -p $(@D)
	$(COMPILE) -Ic_tests/support $< $(STATIC) $(PEERS) -o $@

$(BENCH)/typed $(BENCH)/files: | bench-peers
$(BENCH)/files: PEERS := -lcdb -llmdb
$(BENCH)/settings: PEERS := -ldl

$(BENCH)/maps: benches/maps.cpp $(BENCH_HEADERS) $(STATIC) | bench-peers
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(STRICT) -O2 -DNDEBUG $(DEFINE) -Iinclude -Ic_tests/support $< $(STATIC) \
	    $$(pkg-config --cflags --libs glib-2.0 absl_flat_hash_map) -o $@
