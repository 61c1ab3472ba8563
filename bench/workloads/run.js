// The workloads natively beside Rust, and in Chromium beside JavaScript.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import path from 'node:path';

import { build, geometricMean, judge, launch, root, row } from '../support.js';

const SIZES = { integers: 36, lists: 500, tree: 200000, closures: 2000, strings: 500 };
const ITERATIONS = 20000000;
const ROUNDS = 6;
const browser = await launch();

/** @typedef {{ time: number, checksum: number }} Timing */

/** @type {(runs: number[][]) => Timing} */
const summarise = (runs) => ({ time: Math.min(...runs.map(([time]) => time)), checksum: runs[0][1] });

/**
 * Gives the timings at the client and at the server.
 * @type {(app: string, name: string, size: number) => Promise<Timing[]>}
 */
async function ours(app, name, size) {
  const database = path.join(app, 'state.sqlite');
  rmSync(database, { force: true });
  const server = spawn(path.join(app, 'server'), ['--listen', '127.0.0.1:0', '--database', database, '--max-time', '1min']);
  const [url] = String(await once(server.stderr, 'data')).match(/http:\S+/);
  const page = await browser.newPage();
  page.on('dialog', (dialog) => dialog.accept(`${name} ${size}`));
  await page.goto(url);
  const printed = await page.textContent('#polyrpc-output[data-finished]', { timeout: 300000 });
  await Promise.all([page.close(), server.kill() && once(server, 'exit')]);
  return printed.split('\n').map((tier) => summarise(tier.split(',').map((run) => run.split(' ').map(Number))));
}

/** @type {(name: string, size: number) => Promise<Timing[]>} */
async function peers(name, size) {
  const page = await browser.newPage();
  const module = `data:text/javascript,${encodeURIComponent(readFileSync(path.join(import.meta.dirname, 'peer.js'), 'utf8'))}`;
  const inChromium = await page.evaluate(async ([module, name, size]) => {
    const work = (await import(module)).workloads[name];
    return Array.from({ length: 5 }, () => {
      const [began, checksum] = [performance.now(), work(size)];
      return [performance.now() - began, checksum];
    });
  }, [module, name, size]);
  await page.close();
  const run = () => String(execFileSync(path.join(root, 'target/peer/workloads'), [name, size])).split(' ').map(Number);
  return [summarise(inChromium), summarise(Array.from({ length: 5 }, run))];
}

/**
 * The best of each for each tier. They take turns, so that all meet the same noise.
 * @type {(...measures: (() => Promise<Timing[]>)[]) => Promise<Timing[][]>}
 */
async function inTurns(...measures) {
  const best = measures.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, measure] of measures.entries()) {
      (await measure()).forEach((timing, tier) => timing.time >= best[index][tier]?.time || (best[index][tier] = timing));
    }
  }
  return best;
}

const app = build('bench/workloads', 'workloads');
const ratios = [[], []];
row('Workload', 'Wasm (ms)', 'JavaScript', 'Ratio', 'Native (ms)', 'Rust', 'Ratio');
for (const [name, size] of Object.entries(SIZES)) {
  const [mine, others] = await inTurns(() => ours(app, name, size), () => peers(name, size));
  assert.equal(new Set([...mine, ...others].map(({ checksum }) => checksum)).size, 1, JSON.stringify([name, mine, others]));
  ratios.forEach((list, tier) => list.push(mine[tier].time / others[tier].time));
  row(name, ...[0, 1].flatMap((tier) => [mine[tier].time, others[tier].time, ratios[tier].at(-1)]));
}
const [wasm, native] = ratios.map(geometricMean);
row('Geometric mean', '', '', wasm, '', '', native);
judge('at most 0.85 times JavaScript', wasm <= 0.85);
judge('at most 1.2 times Rust', native <= 1.2);

/** @type {(label: string, one: Timing[], other: Timing[]) => number[]} */
function compare(label, one, other) {
  const byTier = [0, 1].map((tier) => one[tier].time / other[tier].time);
  row(label, ...byTier);
  return byTier;
}

const unspecialised = build('bench/workloads', 'workloads-dynamic', '--mono', '0');
const loops = [[app, 'monomorphic'], [app, 'polymorphic'], [unspecialised, 'polymorphic']];
const [twin, specialised, dynamic] = await inTurns(...loops.map(([built, name]) => () => ours(built, name, ITERATIONS)));
assert.equal(new Set([...twin, ...specialised, ...dynamic].map(({ checksum }) => checksum)).size, 1);
row('Ratio', 'Wasm', 'Native');
const polymorphism = compare('A location-polymorphic loop, to its twin', specialised, twin);
compare('The same under `--mono 0`', dynamic, twin);
const growth = compare('Lists of 10,000 items, to 1,000', ...(await inTurns(() => ours(app, 'lists', 1000), () => ours(app, 'shortLists', 1000))));
judge('a specialised function is no slower than its twin, within the 5% that runs differ by', Math.max(...polymorphism) <= 1.05);
judge('ten times the length costs at most 12 times', Math.max(...growth) <= 12);
await browser.close();
