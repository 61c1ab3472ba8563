// Random programs as generated Rust and under the interpreter, against what the RPC evaluator says that they print.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { build, eventually, interpret, newFolder, open, polyrpc, root, run, serve } from './harness.js';

const { POLYRPC_BATCH_SEED = '0', POLYRPC_BATCH_COUNT = '20' } = process.env;

describe('a batch of random programs', () => {
  const folder = newFolder();
  const source = path.join(folder, 'batch.rl');
  const expected = (name) => readFileSync(path.join(folder, name), 'utf8');

  before(() => {
    const flags = ['--seed', POLYRPC_BATCH_SEED, '--count', POLYRPC_BATCH_COUNT, '--out', folder];
    return run(path.join(root, 'target/debug/polyrpc-theorems'), ['batch', ...flags]);
  });

  for (const flags of [['--mono', '0', '--no-opt'], ['--mono', 'all']]) {
    it(`runs natively under ${flags.join(' ')}`, async () => {
      const { stdout } = await run(polyrpc, ['run', source, '--stage', 'native', ...flags]);
      assert.equal(stdout, expected('expected.txt'));
    });
  }

  const [plain, specialised] = [['--mono', '0', '--no-opt'], ['--mono', 'all']];
  for (const [make, flags] of [[build, plain], [build, specialised], [build, ['--release']], [interpret, plain], [interpret, specialised]]) {
    it(`runs in Chromium, by ${make.name} ${flags.join(' ')}`, async (test) => {
      const server = await serve(test, await make(source, ...flags));
      const page = await open(test, server.url);
      assert.equal(await page.textContent('#polyrpc-output[data-finished]', { timeout: 300_000 }), expected('expected-client.txt'));
      await eventually(() => server.output, expected('expected-server.txt'));
    });
  }
});
