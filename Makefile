.PHONY: serve test lint

serve:
	@scripts/setup serve
	cargo build
	trunk serve

test: lint
	cargo build
	cargo test --workspace
	node --test --test-concurrency=1 --test-reporter=spec tests/browser/*.test.js

lint:
	@scripts/setup test
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- --deny warnings
	node_modules/.bin/eslint --max-warnings 0 .
	shellcheck scripts/* .ci/run
