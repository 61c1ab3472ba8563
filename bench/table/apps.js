// Builds the four table apps, each into a folder of static files.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

import { build, output, root } from '../support.js';

const run = (/** @type {string[]} */ ...words) => execFileSync(path.join(root, 'scripts/wasm-tool'), words, { stdio: 'inherit' });

/** @type {(name: string, script: string) => string} */
function folder(name, script) {
  const own = path.join(output, 'table', name);
  mkdirSync(own, { recursive: true });
  cpSync(path.join(import.meta.dirname, 'style.css'), path.join(own, 'style.css'));
  writeFileSync(path.join(own, 'index.html'), `<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="style.css">${script}`);
  return own;
}

/** @type {(name: string) => string} */
function rustPeer(name) {
  const own = folder(name, '<script type="module">import start from "./app.js"; start();</script>');
  const [target, wasm] = [path.join(output, 'web'), path.join(own, 'app_bg.wasm')];
  const flags = ['--locked', '--target', 'wasm32-unknown-unknown', '--profile', 'web-release', '--target-dir', target];
  run('cargo', 'build', '--manifest-path', path.join(root, 'bench/Cargo.toml'), '--package', `table-${name}`, ...flags);
  const compiled = path.join(target, 'wasm32-unknown-unknown/web-release', `table-${name}.wasm`);
  const small = ['--no-typescript', '--remove-name-section', '--remove-producers-section'];
  run('wasm-bindgen', '--target', 'web', '--out-name', 'app', '--out-dir', own, ...small, compiled);
  run('wasm-opt', '-Oz', wasm, '-o', wasm);
  return own;
}

/** @type {() => Record<string, string>} */
export function buildApps() {
  const javascript = folder('javascript', '<script type="module" src="main.js"></script>');
  writeFileSync(path.join(javascript, 'main.js'), readFileSync(path.join(import.meta.dirname, 'javascript/main.js')));
  const polyrpc = path.join(build('bench/table/polyrpc', 'table/polyrpc', '--page', folder('page', '')), 'public');
  return { JavaScript: javascript, PolyRPC: polyrpc, Leptos: rustPeer('leptos'), Yew: rustPeer('yew') };
}
