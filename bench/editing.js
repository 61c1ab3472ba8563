// How long an author waits: from a save to the page, to an error, and for the tests.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { judge, launch, median, output, root, row } from './support.js';

const ROUNDS = 5;
const FIRST_BUILD_MS = 1200000;
const TITLE = 'text "todos"';
const polyrpc = path.join(root, 'target/release/polyrpc');
const browser = await launch();

/** @type {(from: string, name: string) => string} */
function copy(from, name) {
  const folder = path.join(output, 'editing', name);
  cpSync(path.join(root, from), folder, { recursive: true });
  return folder;
}

/**
 * The median seconds from saving `edit(original, round)` until the page has an element with `expected(round)` in it.
 * @type {(page: import('playwright-core').Page, file: string, edit: (text: string, round: number) => string, expected: (round: number) => string) => Promise<number>}
 */
async function untilShown(page, file, edit, expected) {
  const [original, times] = [readFileSync(file, 'utf8'), []];
  // The first round fills the compiler's incremental cache.
  for (let round = 0; round <= ROUNDS; round++) {
    await sleep(1500);
    const began = performance.now();
    writeFileSync(file, edit(original, round));
    await page.waitForFunction((text) => document.documentElement.textContent.includes(text), expected(round), { polling: 10 });
    times.push((performance.now() - began) / 1000);
  }
  writeFileSync(file, original);
  return median(times.slice(1));
}

/** @type {<T>(command: string[], cwd: string, ready: string, use: (page: import('playwright-core').Page) => Promise<T>) => Promise<T>} */
async function withServer([command, ...words], cwd, ready, use) {
  const server = spawn(command, words, { cwd });
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
  while (!/http:\/\/127\S+/.test(log)) {
    assert.equal(server.exitCode, null, log);
    await sleep(100);
  }
  const page = await browser.newPage();
  await page.goto(log.match(/http:\/\/127[\d.:]+/)[0]);
  await page.waitForSelector(ready, { timeout: FIRST_BUILD_MS });
  const result = await use(page);
  await Promise.all([page.close(), server.kill() && once(server, 'exit')]);
  return result;
}

const todomvc = copy('examples/todomvc/main.rl', 'todomvc/main.rl');
const changed = (/** @type {number} */ round) => `edit ${round}`;
const [text, element, error] = await withServer([polyrpc, 'dev', '--port', '0'], path.dirname(todomvc), 'h1', async (page) => [
  await untilShown(page, todomvc, (source, round) => source.replace(TITLE, `text "${changed(round)}"`), changed),
  await untilShown(page, todomvc, (source, round) => source.replace(TITLE, `${'em [] [], '.repeat(round)}em [] [text "new ${round} \\(left)"]`), (round) => `new ${round}`),
  await untilShown(page, todomvc, (source, round) => source.replace(TITLE, `text ${round + 100}`), (round) => `text ${round + 100}`),
]);

const peer = copy('bench/table/leptos', 'table/leptos');
copy('bench/table/labels.rs', 'table/labels.rs');
cpSync(path.join(root, 'bench/Cargo.lock'), path.join(peer, 'Cargo.lock'));
writeFileSync(path.join(peer, 'Cargo.toml'), '\n[workspace]\n\n[profile.dev]\ndebug = false\n', { flag: 'a' });
writeFileSync(path.join(peer, 'index.html'), '<!doctype html><head><link data-trunk rel="rust"></head><body></body>');
const [trunk, view] = [[path.join(root, 'scripts/wasm-tool'), 'trunk', 'serve', '--offline', '--port', '8193'], path.join(peer, 'src/main.rs')];
const [peersText, peersElement] = await withServer(trunk, peer, '#create', async (page) => [
  await untilShown(page, view, (source, round) => source.replace('>"swap"<', `>"${changed(round)}"<`), changed),
  await untilShown(page, view, (source, round) => source.replace('>"swap"<', `>${'<em />'.repeat(round)}<em>"new ${round}" {move || selected.get()}</em><`), (round) => `new ${round}`),
]);
await browser.close();

const app = path.join(output, 'editing/new');
rmSync(app, { recursive: true, force: true });
execFileSync(polyrpc, ['new', app]);
const tests = median(Array.from({ length: ROUNDS }, () => {
  const began = performance.now();
  assert.match(String(execFileSync(polyrpc, ['test', app])), /2 passed/);
  return (performance.now() - began) / 1000;
}));

row('From a save (s)', 'PolyRPC', 'Leptos');
row("To a view's new text", text, peersText);
row("To a view's new element", element, peersElement);
row('To a type error over the page', error, '');
row('`polyrpc test` of a new app', tests, '');
judge('a change shows within 3 s, and sooner than with Leptos', Math.max(text, element) <= 3 && text < peersText && element < peersElement);
judge('an error shows within 200 ms', error <= 0.2);
judge('the tests take at most 200 ms', tests <= 0.2);
