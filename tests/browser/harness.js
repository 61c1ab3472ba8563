// Builds apps with the real command, serves them on loopback, and opens them in Chromium.
// With POLYRPC_INTERPRET, every app but a release build runs through the interpreter of `polyrpc dev`.
// POLYRPC_BROWSER may name `firefox` or `webkit` instead, for the tests that need no more than `webdriver/page.js` has.

import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { connect, createServer as createSocketServer } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, promisify } from 'node:util';

import { launch } from './chromium.js';
import * as engines from './webdriver/engines.js';
import { pageOf } from './webdriver/page.js';

export const root = path.resolve(import.meta.dirname, '../..');
export const polyrpc = path.join(root, 'target/debug/polyrpc');
export const run = (command, flags, variables) => promisify(execFile)(command, flags, { maxBuffer: Infinity, env: { ...process.env, ...variables } });
export const CALLS = '**/_polyrpc/call';

const scratch = mkdtempSync(path.join(tmpdir(), 'polyrpc-'));
let browser;

after(async () => {
  await (await browser)?.close();
  rmSync(scratch, { recursive: true, force: true });
});

export function newFolder() {
  return mkdtempSync(path.join(scratch, 'app-'));
}

async function make(command, source, flags) {
  const out = newFolder();
  await run(polyrpc, [command, path.resolve(root, source), '--out', out, ...flags]);
  return out;
}

export function build(source, ...flags) {
  return (process.env.POLYRPC_INTERPRET && !flags.includes('--release') ? interpret : compile)(source, ...flags);
}

export function compile(source, ...flags) {
  return make('build', source, flags);
}

export function interpret(source, ...flags) {
  return make('interpreted', source, flags);
}

/** Starts a built server, on fresh state unless `folder` has some, until the test ends. */
export async function serve(test, app, { flags = [], folder = newFolder(), address = '127.0.0.1:0' } = {}) {
  const child = spawn(path.join(app, 'server'), ['--listen', address, ...flags], { cwd: folder });
  const exited = once(child, 'exit');
  const server = { output: '', log: '', stop: () => child.kill('SIGKILL') && exited };
  child.stdout.setEncoding('utf8').on('data', (text) => (server.output += text));
  child.stderr.on('data', (text) => (server.log += text));
  test.after(server.stop);
  const url = () => server.log.match(/listening on (\S+)\n/)?.[1];
  await eventually(() => (url() ? 'listening' : server.log), 'listening');
  return Object.assign(server, { url: url(), folder, address: new URL(url()).host });
}

/** Serves an app's `public/` under a sub-path, and nothing else. */
export async function serveStatic(test, app) {
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.wasm': 'application/wasm', '.bin': 'application/octet-stream' };
  const server = createServer((request, response) => {
    const file = path.join(app, 'public', request.url.replace(/^\/some\/folder\//, '') || 'index.html');
    if (request.method !== 'GET' || !existsSync(file)) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': types[path.extname(file)] }).end(readFileSync(file));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  test.after(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/some/folder/` };
}

/** Opens a page in a browser profile of its own. The test fails if the page throws. */
export async function open(test, url, profile = {}) {
  if (process.env.POLYRPC_BROWSER) return openIn(engines[process.env.POLYRPC_BROWSER], test, url);
  const context = await (await (browser ??= launch())).newContext(profile);
  const page = await context.newPage();
  const thrown = [];
  page.on('pageerror', (error) => thrown.push(error.message));
  test.after(async () => {
    await context.close();
    assert.deepEqual(thrown, []);
  });
  await page.goto(url);
  if (profile.javaScriptEnabled !== false) await takenOver(page);
  return page;
}

/** Waits until a page that came rendered is the program's. */
export function takenOver(page) {
  return eventually(() => page.evaluate(() => 'polyrpcEarly' in window).catch(() => 'loading'), false);
}

async function openIn(engine, test, url) {
  const { send, stop } = await engine(newFolder());
  test.after(stop);
  const page = pageOf(send);
  await page.goto(url);
  return page;
}

/** Gives a function that counts the results of live queries from now on. */
export function countResults(page) {
  let count = 0;
  page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => (count += Number(payload[0] === 0))));
  return () => count;
}

/** Holds the page's calls until the returned function is called. */
export async function holdCalls(page) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(CALLS, (route) => released.then(() => route.continue()));
  return release;
}

/** Waits until `read` gives `expected`. */
export async function eventually(read, expected, seconds = 30) {
  const deadline = Date.now() + seconds * 1000;
  let actual = await read();
  while (!isDeepStrictEqual(actual, expected) && Date.now() < deadline) {
    await sleep(20);
    actual = await read();
  }
  assert.deepEqual(actual, expected);
}

export function shows(page, selector, texts, seconds) {
  return eventually(() => page.locator(selector).allTextContents(), texts, seconds);
}

export async function enter(page, selector, text) {
  await page.locator(selector).pressSequentially(text);
  await page.keyboard.press('Enter');
}

/** Gives an address for the same server, with this round trip in milliseconds. */
export async function behindSlowLink(test, url, latency) {
  const later = (action) => (data) => setTimeout(() => action(data), latency / 2);
  const sockets = [];
  const link = createSocketServer((near) => {
    const far = connect(new URL(url).port, '127.0.0.1');
    sockets.push(near, far);
    for (const [from, to] of [[near, far], [far, near]]) {
      from.on('data', later((data) => to.write(data))).on('close', later(() => to.end())).on('error', () => {});
    }
  });
  await once(link.listen(0, '127.0.0.1'), 'listening');
  test.after(() => (link.close(), sockets.forEach((socket) => socket.destroy())));
  return Object.assign(new URL(url), { port: link.address().port }).href;
}

/** Raises a custom event at the `#root` of a test app. */
export async function raise(page, name, detail) {
  await page.locator('#root').evaluate((app, [name, detail]) => app.dispatchEvent(new CustomEvent(name, { detail })), [name, detail]);
}

/** The focused element's id, and its selection. */
export function caret(page) {
  return page.evaluate(() => ['id', 'selectionStart', 'selectionEnd'].map((part) => document.activeElement[part]));
}

/** Gives an address that sends each request and socket to the next of `balancer.servers` in turn. */
export async function balance(test, servers) {
  let turn = 0;
  const balancer = { servers };
  const nextPort = () => new URL(balancer.servers[turn++ % balancer.servers.length].url).port;
  const sockets = [];
  const front = createServer((near, answer) => {
    const far = request({ port: nextPort(), host: '127.0.0.1', path: near.url, method: near.method, headers: near.headers, agent: false });
    far.on('response', (response) => response.on('error', () => answer.destroy()).pipe(answer.writeHead(response.statusCode, response.headers)));
    near.pipe(far).on('error', () => (answer.headersSent ? answer.destroy() : answer.writeHead(502).end()));
  });
  front.on('upgrade', (asked, near) => {
    const far = connect(nextPort(), '127.0.0.1');
    far.write([`GET ${asked.url} HTTP/1.1`, ...Object.entries(asked.headers).map((pair) => pair.join(': ')), '\r\n'].join('\r\n'));
    sockets.push(near, far);
    for (const [from, to] of [[near, far], [far, near]]) from.on('error', () => {}).on('close', () => to.destroy()).pipe(to);
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  test.after(() => (front.close().closeAllConnections(), sockets.forEach((socket) => socket.destroy())));
  return Object.assign(balancer, { url: `http://127.0.0.1:${front.address().port}/` });
}
