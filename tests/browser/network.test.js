// A `Page` that waits for each call, on a network that fails.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { CALLS, build, enter, eventually, holdCalls, newFolder, open, serve, shows } from './harness.js';

const OFFLINE = '#polyrpc-offline';
const ERROR = '#polyrpc-error';

describe('a page and its server', () => {
  let app;
  before(async () => (app = await build('tests/browser/apps/first_todomvc.rl')));

  it('lose nothing that is typed while a call is slow', async (test) => {
    const page = await open(test, (await serve(test, app)).url);
    await page.click('.new-todo');
    const release = await holdCalls(page);
    for (const title of ['aa', 'bb', 'aa']) await enter(page, '.new-todo', title);
    await page.keyboard.type('cd');
    await page.keyboard.press('ArrowLeft');
    release();
    await shows(page, 'li label', ['aa', 'bb', 'aa']);
    await page.keyboard.type('x');
    await eventually(() => page.inputValue('.new-todo'), 'cxd');
  });

  it('apply a change once when its replies are lost', async (test) => {
    const page = await open(test, (await serve(test, app)).url);
    await page.waitForSelector('.new-todo');
    const loseReply = (route) => route.fetch().then(() => route.abort('connectionreset'));
    await page.route(CALLS, loseReply, { times: 2 });
    await page.route(CALLS, (route) => route.fulfill({ status: 502 }), { times: 1 });
    await enter(page, '.new-todo', 'milk');
    await enter(page, '.new-todo', 'tea');
    await shows(page, 'li label', ['milk', 'tea']);
  });

  it('go on after a crash, with what was typed meanwhile', async (test) => {
    const server = await serve(test, app);
    const page = await open(test, server.url);
    await enter(page, '.new-todo', 'before');
    await shows(page, 'li label', ['before']);
    await server.stop();
    for (const title of ['during', 'also during']) await enter(page, '.new-todo', title);
    assert.match(await page.textContent(OFFLINE), /^Offline/);

    await serve(test, app, server);
    await shows(page, 'li label', ['before', 'during', 'also during']);
    await shows(page, OFFLINE, []);
  });

  it('say that a full disk is a problem of the server, and go on when it has room', async (test) => {
    const cramped = newFolder();
    const script = `#!/bin/sh\nexec prlimit --fsize=200000 '${path.join(app, 'server')}' "$@"\n`;
    writeFileSync(path.join(cramped, 'server'), script, { mode: 0o755 });
    const server = await serve(test, cramped);
    const page = await open(test, server.url);
    const title = 'long '.repeat(50_000).trim();
    await page.fill('.new-todo', title);
    await page.keyboard.press('Enter');
    assert.match(await page.textContent(OFFLINE), /^The server has a problem/);
    await server.stop();
    await eventually(async () => (await page.textContent(OFFLINE)).split('.')[0], 'Offline');

    await serve(test, app, server);
    await shows(page, 'li label', [title]);
    await shows(page, OFFLINE, []);
  });

  it('confirm a large reply with the next call', async (test) => {
    const page = await open(test, (await serve(test, app)).url);
    const [kept, confirmed] = [[], []];
    page.on('response', (response) => kept.push(response.headers()['polyrpc-kept']));
    page.on('request', (request) => confirmed.push(request.headers()['polyrpc-received']));
    const titles = ['long '.repeat(200).trim(), 'short'];
    for (const [index, title] of titles.entries()) {
      await page.fill('.new-todo', title);
      await page.keyboard.press('Enter');
      await shows(page, 'li label', titles.slice(0, index + 1));
    }
    const [first] = kept.filter(Boolean);
    assert.match(first, /^[0-9a-f]{48}$/);
    assert.equal(confirmed.filter((name) => name === first).length, 1);
  });

  it('agree on the time, whatever the browser thinks it is', async (test) => {
    const { url } = await serve(test, app);
    for (const [count, year] of [[1, 2001], [2, 2099]]) {
      const page = await open(test, 'about:blank');
      await page.clock.setSystemTime(new Date(year, 0));
      await page.goto(url);
      await enter(page, '.new-todo', 'on time');
      await shows(page, 'li label', Array(count).fill('on time'));
    }
  });

  it('give up on a change that the server may have forgotten', async (test) => {
    const server = await serve(test, app, { flags: ['--message-lifetime', '2s'] });
    const page = await open(test, server.url);
    await page.waitForSelector('.new-todo');
    await page.context().setOffline(true);
    await enter(page, '.new-todo', 'late');
    await page.waitForTimeout(2500);
    await page.context().setOffline(false);
    assert.match(await page.textContent(ERROR), /check whether your last change was saved/);
    assert.equal(await page.inputValue('.new-todo'), 'late');
  });

  it('tell an old tab to reload after a deploy', async (test) => {
    const server = await serve(test, app);
    const page = await open(test, server.url);
    await page.waitForSelector('.new-todo');
    await server.stop();
    await serve(test, await build('examples/anywhere/server.rl'), { address: server.address });
    await enter(page, '.new-todo', 'milk');
    await shows(page, ERROR, ['first_todomvc.rl:40:56: this page is from another version of the app: reload it']);
  });

  it('refuse too large a request, and go on', async (test) => {
    const page = await open(test, (await serve(test, app, { flags: ['--max-body', '200'] })).url);
    await page.fill('.new-todo', 'x'.repeat(300));
    await page.keyboard.press('Enter');
    await shows(page, ERROR, ['first_todomvc.rl:40:56: that is too much to send to the server']);
    await page.fill('.new-todo', 'less');
    await page.keyboard.press('Enter');
    await shows(page, 'li label', ['less']);
  });

  it('work under a sub-path, with nothing against the security policy', async (test) => {
    const { url } = await serve(test, app, { flags: ['--base-path', '/a/b'] });
    const page = await open(test, 'about:blank');
    const complaints = [];
    page.on('console', (message) => complaints.push(message.text()));
    const response = await page.goto(url.slice(0, -1));
    assert.match(response.headers()['content-security-policy'], /script-src 'self' 'wasm-unsafe-eval';/);
    await enter(page, '.new-todo', 'milk');
    await shows(page, 'li label', ['milk']);
    assert.deepEqual(complaints, []);
  });
});
