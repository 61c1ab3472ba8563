.PHONY: serve test lint bench

COMPILER_BENCH := --manifest-path bench/compiler/Cargo.toml

serve:
	@scripts/setup serve
	cargo build
	trunk serve

test: lint
	cargo build --workspace
	scripts/with-postgres cargo test --workspace
	node --test --test-concurrency=1 --test-reporter=spec tests/browser/*.test.js

lint:
	@scripts/setup test
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- --deny warnings
	cargo fmt $(COMPILER_BENCH) --check
	cargo clippy $(COMPILER_BENCH) --target-dir target/bench --locked -- --deny warnings
	node_modules/.bin/eslint --max-warnings 0 .
	shellcheck scripts/* .ci/run

bench:
	@scripts/setup test
	cargo build --release
	cargo run $(COMPILER_BENCH) --target-dir target/bench --locked -- target/release/polyrpc
	cargo build --workspace
	scripts/with-postgres target/debug/polyrpc-bench-server
