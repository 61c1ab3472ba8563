import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { build, enter, open, serve, serveStatic, shows } from './harness.js';

describe('the counter', () => {
  it('runs from static files', async (test) => {
    const page = await open(test, (await serveStatic(test, await build('examples/counter'))).url);
    for (const sign of '++-+') await page.getByText(sign, { exact: true }).click();
    await shows(page, 'output', ['2']);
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
