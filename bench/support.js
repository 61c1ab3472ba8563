// What the benchmarks in Chromium share.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';

export { launch } from '../tests/browser/chromium.js';

export const root = path.resolve(import.meta.dirname, '..');
export const output = path.join(root, 'target/bench');
export const polyrpc = path.join(root, 'target/debug/polyrpc');

/** @type {(source: string, name: string, ...flags: string[]) => string} */
export function build(source, name, ...flags) {
  const out = path.join(output, name);
  execFileSync(polyrpc, ['build', path.join(root, source), '--release', '--out', out, ...flags], { stdio: 'inherit' });
  return out;
}

/**
 * Serves a folder, isolated from other origins, which gives a page a fine clock and its memory.
 * @type {(folder: string) => Promise<string>}
 */
export async function serveFolder(folder) {
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.wasm': 'application/wasm' };
  const isolation = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };
  const server = createServer((request, response) => {
    const file = path.join(folder, request.url === '/' ? 'index.html' : request.url);
    if (!existsSync(file)) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': types[path.extname(file)], ...isolation }).end(readFileSync(file));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
}

/** @type {(numbers: number[]) => number} */
export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** @type {(numbers: number[]) => number} */
export const geometricMean = (numbers) => numbers.reduce((product, each) => product * each) ** (1 / numbers.length);

/** @type {(...cells: (string | number)[]) => void} */
export function row(...cells) {
  console.log(`| ${cells.map((cell) => (typeof cell === 'number' ? cell.toFixed(cell < 10 ? 2 : 1) : cell)).join(' | ')} |`);
}

/** @type {(target: string, isMet: boolean) => void} */
export function judge(target, isMet) {
  console.log(`${isMet ? 'met' : 'MISSED'}: ${target}`);
  if (!isMet) process.exitCode = 1;
}
