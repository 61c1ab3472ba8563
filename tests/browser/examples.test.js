import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';

import { build, enter, open, serve, serveStatic, shows } from './harness.js';

describe('the counter', () => {
  it('runs from static files as a release build, with nothing in it for a network or for fields', async (test) => {
    const app = await build('examples/counter', '--release');
    const page = await open(test, (await serveStatic(test, app)).url);
    for (const sign of '++-+') await page.getByText(sign, { exact: true }).click();
    await shows(page, 'output', ['2']);
    const files = Buffer.concat(readdirSync(path.join(app, 'public')).map((name) => readFileSync(path.join(app, 'public', name))));
    const names = ['createTextNode', 'gloo', 'WebSocket', 'AbortSignal', '_polyrpc/', 'defaultValue', 'getRangeAt'];
    assert.deepEqual(names.filter((name) => files.includes(name)), ['createTextNode']);
  });
});

describe('one page for either tier', () => {
  async function callsToSaveTwoNotes(test, url) {
    const page = await open(test, url);
    await page.waitForSelector('input');
    let calls = 0;
    page.on('request', () => calls++);
    for (const note of ['one', 'two']) await enter(page, 'input', note);
    await shows(page, 'li', ['two', 'one']);
    return calls;
  }

  it('keeps its notes on the server as `page {server}`', async (test) => {
    const { url } = await serve(test, await build('examples/anywhere/server.rl'));
    assert.ok((await callsToSaveTwoNotes(test, url)) >= 2);
  });

  it('needs no server as `page {client}`', async (test) => {
    const { url } = await serveStatic(test, await build('examples/anywhere/client.rl'));
    assert.equal(await callsToSaveTwoNotes(test, url), 0);
  });
});
