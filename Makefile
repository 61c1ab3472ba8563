.PHONY: serve check test lint interpreted browsers miri oldest-rust dist trip
.PHONY: bench bench-compiler bench-server bench-workloads bench-table bench-editing

BENCH := --manifest-path bench/Cargo.toml

serve:
	@scripts/setup serve
	trunk serve

# The quick loop: whatever needs no browser, no database and no generated crate.
check:
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- --deny warnings
	cargo test --workspace --lib --bins --test emitted --test front_end --test library --test merging \
		--test numbering --test specialise --test surface --test verifier
	cargo test --workspace --test command -- editor:: projects::

test: lint
	cargo build --workspace
	scripts/with-postgres cargo test --workspace
	node --test --test-concurrency=1 --test-reporter=spec tests/browser/*.test.js

interpreted:
	@scripts/setup test
	POLYRPC_INTERPRET=1 node --test --test-concurrency=1 --test-reporter=spec tests/browser/*.test.js

browsers:
	@scripts/setup browsers
	POLYRPC_BROWSER=firefox node --test --test-reporter=spec tests/browser/todomvc.test.js
	POLYRPC_BROWSER=webkit node --test --test-reporter=spec tests/browser/todomvc.test.js

lint:
	@scripts/setup test
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- --deny warnings
	cargo fmt $(BENCH) --all --check
	cargo clippy $(BENCH) --workspace --target-dir target --locked -- --deny warnings
	cargo deny --locked check licenses bans sources
	node_modules/.bin/eslint --max-warnings 0 .
	shellcheck scripts/* .ci/run

miri:
	@scripts/miri

oldest-rust:
	@scripts/oldest-rust

dist:
	@scripts/dist

trip:
	@scripts/setup test
	node --test --test-reporter=spec tests/trip.js

# Each part fails if it misses a target, and the others still run.
bench:
	@scripts/setup test
	@$(MAKE) --keep-going bench-compiler bench-server bench-workloads bench-table bench-editing

bench-compiler:
	cargo build --release
	cargo run $(BENCH) --target-dir target --locked --package polyrpc-bench-compiler -- target/release/polyrpc

# PARTS may choose among live, calls, postgres, routes, pages, conduit, storage, gets, bulk, writes, search, jobs and files.
bench-server:
	cargo build $(BENCH) --target-dir target --locked --profile peer --package service --package fortunes
	cargo build $(BENCH) --target-dir target --locked --release --package polyrpc-bench-server
	ulimit -n 16384 && scripts/with-postgres target/release/polyrpc-bench-server target/peer/service $(PARTS)

bench-workloads:
	cargo build $(BENCH) --target-dir target --locked --profile peer --package workloads
	node bench/workloads/run.js

bench-table:
	node bench/table/run.js

bench-editing:
	@scripts/dist
	node bench/editing.js
