// Builds the table apps, each into a folder of static files.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';

import { build, output, polyrpc, root } from '../support.js';

const PEERS = { Leptos: 'table-leptos', Yew: 'table-yew' };
const WASM = 'wasm32-unknown-unknown';

/** @type {(name: string, script: string) => string} */
function newPage(name, script) {
  const folder = path.join(output, 'table', name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  cpSync(path.join(import.meta.dirname, 'style.css'), path.join(folder, 'style.css'));
  const head = '<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="style.css">';
  writeFileSync(path.join(folder, 'index.html'), head + script);
  return folder;
}

/**
 * Builds Leptos and Yew for `speed` or for `size`. Their wasm then goes through the very steps that ours does.
 * @type {(goal: 'speed' | 'size') => [string, string][]}
 */
function rustPeers(goal) {
  const target = path.join(output, 'web');
  const packages = Object.values(PEERS).flatMap((name) => ['--package', name]);
  const forSpeed = ['--config', 'profile.web-release.opt-level=3', '--features', 'interning'];
  const flags = ['--locked', '--target', WASM, '--profile', 'web-release', '--target-dir', target];
  const env = { ...process.env, CARGO_ENCODED_RUSTFLAGS: `--remap-path-prefix=${homedir()}=` };
  const cargo = ['cargo', 'build', ...packages, ...flags, ...(goal === 'speed' ? forSpeed : [])];
  execFileSync(path.join(root, 'scripts/wasm-tool'), cargo, { stdio: 'inherit', cwd: path.join(root, 'bench'), env });
  return Object.entries(PEERS).map(([name, crate]) => {
    const folder = newPage(`${crate}-${goal}`, '<script type="module" src="app.js"></script>');
    const compiled = path.join(target, WASM, 'web-release', `${crate}.wasm`);
    execFileSync(polyrpc, ['pack-wasm', compiled, '--out', folder, ...(goal === 'speed' ? ['--for-speed'] : [])]);
    return [`${name} for ${goal}`, folder];
  });
}

/**
 * JavaScript comes first, then PolyRPC, and then the peers in Rust.
 * @type {() => Record<string, string>}
 */
export function buildApps() {
  const javascript = newPage('javascript', '<script type="module" src="main.js"></script>');
  cpSync(path.join(import.meta.dirname, 'javascript/main.js'), path.join(javascript, 'main.js'));
  const ours = path.join(build('bench/table/polyrpc', 'table/polyrpc', '--page', newPage('page', '')), 'public');
  const peers = [...rustPeers('speed'), ...rustPeers('size')].sort();
  return { JavaScript: javascript, PolyRPC: ours, ...Object.fromEntries(peers) };
}
