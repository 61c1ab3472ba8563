import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { build, enter, eventually, holdCalls, open, serve, serveStatic, shows } from './harness.js';

describe('the TodoMVC demo', () => {
  let app;
  before(async () => (app = await build('examples/todomvc')));

  it('adds, ticks and deletes, on one list for every browser', async (test) => {
    const { url } = await serve(test, app);
    const first = await open(test, url);
    for (const title of ['milk', 'bread', '<b>tea</b>']) await enter(first, '.new-todo', title);
    await shows(first, 'li label', ['milk', 'bread', '<b>tea</b>']);
    await first.locator('.toggle').nth(1).click();
    await shows(first, '.todo-count', ['2 items left']);

    const second = await open(test, url);
    await shows(second, 'li.completed label', ['bread']);
    assert.equal(await second.locator('.toggle').nth(1).isChecked(), true);
    await second.locator('li').first().hover();
    await second.locator('.destroy').first().click();
    await shows(second, 'li label', ['bread', '<b>tea</b>']);

    await first.click('.clear-completed');
    await shows(first, 'li label', ['<b>tea</b>']);
    await shows(first, '.todo-count', ['1 item left']);
    assert.equal(await first.locator('.toggle').isChecked(), false);
  });

  it('is styled', async (test) => {
    const page = await open(test, (await serve(test, app)).url);
    assert.equal(await page.locator('h1').evaluate((title) => getComputedStyle(title).fontSize), '80px');
  });

  it('loses nothing that is typed while a call is slow', async (test) => {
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
});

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
