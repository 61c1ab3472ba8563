// The nine keyed operations of js-framework-benchmark, then memory and size.

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { brotliCompressSync } from 'node:zlib';

import { build, geometricMean, judge, launch, median, row, serveFolder } from '../support.js';
import { buildApps } from './apps.js';

const ROUNDS = Number(process.env.ROUNDS ?? 11);
const WARM_UPS = 2;

const link = (/** @type {number} */ position, /** @type {string} */ cell) => `tr:nth-child(${position}) .${cell} a`;

/**
 * The clicks that come before each sample, the click that is timed, the rows that it leaves, and how many times the
 * processor is slowed for it, as in js-framework-benchmark.
 */
const OPERATIONS = {
  'Create 1,000': { before: ['#clear'], click: () => '#create', rows: 1000 },
  Replace: { before: [], click: () => '#create', rows: 1000 },
  'Update every tenth': { before: [], click: () => '#update', rows: 1000, slowdown: 4 },
  Select: { before: [], click: (round) => link(2 + (round % 9), 'label'), rows: 1000, slowdown: 4 },
  Swap: { before: [], click: () => '#swap', rows: 1000, slowdown: 4 },
  Remove: { before: ['#create'], click: () => link(4, 'action'), rows: 999, slowdown: 2 },
  'Create 10,000': { before: ['#clear'], click: () => '#createMany', rows: 10000 },
  'Append 1,000': { before: ['#create'], click: () => '#append', rows: 2000 },
  Clear: { before: ['#create'], click: () => '#clear', rows: 0, slowdown: 4 },
};

/**
 * Runs in the page. The click begins a frame, so that no time goes in waiting for one, and the first task after
 * that frame's paint ends the sample. It `isLate` if the rows go on changing after that.
 * @type {(selector: string) => Promise<{ time: number, rows: number, digest: number, isLate: boolean }>}
 */
function clickToPaint(selector) {
  const [target, { port1, port2 }] = [document.querySelector(selector), new MessageChannel()];
  const look = () => {
    const rows = [...document.querySelectorAll('tr')];
    const shown = rows.map((each) => each.className + each.textContent).join();
    let digest = 0;
    for (let index = 0; index < shown.length; index++) digest = (digest * 31 + shown.charCodeAt(index)) | 0;
    return { rows: rows.length, digest };
  };
  return new Promise((resolve) =>
    requestAnimationFrame(() => {
      port1.onmessage = () => {
        const [time, painted] = [performance.now() - began, look()];
        setTimeout(() => {
          const settled = look();
          resolve({ time, ...settled, isLate: settled.digest !== painted.digest });
        }, 30);
      };
      const began = performance.now();
      target.click();
      port2.postMessage(null);
    }),
  );
}

const apps = buildApps();
const [todomvc, conduit] = ['todomvc', 'conduit'].map((name) => path.join(build(`examples/${name}`, name), 'public'));
const names = Object.keys(apps);
const urls = await Promise.all(Object.values(apps).map(serveFolder));
const browser = await launch('--enable-blink-features=ForceEagerMeasureMemory', '--js-flags=--expose-gc');

/** @type {(url: string) => Promise<import('playwright-core').Page>} */
async function open(url) {
  const page = await browser.newPage();
  await page.addInitScript(() => {
    const instantiate = WebAssembly.instantiateStreaming;
    WebAssembly.instantiateStreaming = async (...given) => (window.started = await instantiate(...given));
  });
  await page.goto(url);
  await page.waitForSelector('#create');
  return page;
}

/** @type {<T>(page: import('playwright-core').Page, rate: number, work: () => Promise<T>) => Promise<T>} */
async function slowed(page, rate, work) {
  const session = await page.context().newCDPSession(page);
  await session.send('Emulation.setCPUThrottlingRate', { rate });
  const result = await work();
  await session.send('Emulation.setCPUThrottlingRate', { rate: 1 });
  await session.detach();
  return result;
}

const times = {};
row('Operation (ms)', ...names);
for (const [operation, { before, click, rows, slowdown = 1 }] of Object.entries(OPERATIONS)) {
  const [pages, samples] = [await Promise.all(urls.map(open)), names.map(() => [])];
  for (const page of pages) await page.evaluate(clickToPaint, '#create');
  const rounds = rows > 2000 ? Math.ceil(ROUNDS / 2) : before.length > 0 ? ROUNDS : 2 * ROUNDS;
  // The apps take turns, so that all meet the same noise.
  for (let round = 0; round < WARM_UPS + rounds; round++) {
    const digests = new Set();
    for (const [index, page] of pages.entries()) {
      for (const selector of before) await page.evaluate(clickToPaint, selector);
      await page.evaluate('gc()');
      const sample = await slowed(page, slowdown, () => page.evaluate(clickToPaint, click(round)));
      assert.equal(sample.rows, rows, names[index]);
      // Yew's scheduler gives way after 16 ms, and may finish in a later frame. That work goes uncounted.
      assert.ok(!sample.isLate || names[index].startsWith('Yew'), `${names[index]} painted before it had finished`);
      digests.add(sample.digest);
      if (round >= WARM_UPS) samples[index].push(sample.time);
    }
    assert.equal(digests.size, 1, `the apps differ after ${operation}`);
  }
  await Promise.all(pages.map((page) => page.close()));
  row(operation, ...(times[operation] = samples.map(median)));
}
const means = names.map((_, index) => geometricMean(Object.values(times).map((each) => each[index] / each[0])));
row('Geometric mean, to JavaScript', ...means);
const growth = names.map((_, index) => times['Create 10,000'][index] / times['Create 1,000'][index]);
row('Ten times the rows', ...growth);

/** @type {(url: string) => Promise<{ wasm: number, all: number }[]>} */
async function megabytes(url) {
  const page = await open(url);
  // The browser's own figure leaves out the memory of wasm.
  const measure = () => page.evaluate(async () => {
    const memory = Object.values(window.started?.instance.exports ?? {}).find((part) => part instanceof WebAssembly.Memory);
    window.gc();
    const wasm = (memory?.buffer.byteLength ?? 0) / 1e6;
    return { wasm, all: wasm + (await performance.measureUserAgentSpecificMemory()).bytes / 1e6 };
  });
  await page.evaluate(clickToPaint, '#create');
  const figures = [await measure()];
  for (const rounds of [20, 20]) {
    for (const selector of Array(rounds).fill(['#create', '#clear']).flat()) await page.evaluate(clickToPaint, selector);
    figures.push(await measure());
  }
  await page.close();
  return figures;
}

const memory = [];
for (const url of urls) memory.push(await megabytes(url));
const moments = ['with 1,000 rows', 'after 20 rounds of create and clear', 'after 40'];
moments.forEach((moment, index) => row(`Memory ${moment} (MB)`, ...memory.map((figures) => figures[index].all)));
await browser.close();

/** @type {(folder: string) => number} */
function kilobytes(folder) {
  const code = readdirSync(folder).filter((name) => /\.(js|wasm)$/.test(name));
  return code.reduce((sum, name) => sum + brotliCompressSync(readFileSync(path.join(folder, name))).length, 0) / 1000;
}

const sizes = Object.values(apps).map(kilobytes);
row('Wasm and JavaScript under Brotli (KB)', ...sizes);
row('The same for TodoMVC', '', kilobytes(todomvc), ...names.slice(2).map(() => ''));
row('The same for Conduit', '', kilobytes(conduit), ...names.slice(2).map(() => ''));

const [, ours, ...rustPeers] = means;
judge('ahead of Leptos and Yew, at either setting', ours < Math.min(...rustPeers));
judge('at most 1.05 times hand-written JavaScript', ours <= 1.05);
judge('ten times the rows cost at most 12 times', growth[1] <= 12);
const ofLeptos = memory.filter((_, app) => names[app].startsWith('Leptos'));
judge("at most Leptos's memory", memory[1].every(({ all }, moment) => ofLeptos.every((peer) => all <= peer[moment].all)));
const [, earlier, later] = memory[1];
// The browser's own figure wanders by half a megabyte, even for hand-written JavaScript.
judge('no growth in the memory of wasm, or in the rest beyond its noise', later.wasm === earlier.wasm && later.all < earlier.all + 0.5);
judge('the table in 30 KB, TodoMVC in 50 and Conduit in 85', sizes[1] <= 30 && kilobytes(todomvc) <= 50 && kilobytes(conduit) <= 85);
