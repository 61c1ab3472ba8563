// What the optimiser promises, in a browser.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { build, enter, eventually, open, root, serve, shows } from './harness.js';

describe('merged calls', () => {
  let app;
  before(async () => (app = await build('tests/browser/apps/stepwise.rl')));

  it('take one request for each action, and none for a keystroke', async (test) => {
    const page = await open(test, (await serve(test, app)).url);
    await page.waitForSelector('input');
    let requests = 0;
    page.on('request', () => requests++);
    await enter(page, 'input', 'milk');
    await page.click('span');
    await shows(page, '.done', ['milk']);
    await page.locator('button').dispatchEvent('click');
    await shows(page, 'li', []);
    assert.equal(requests, 3);
  });

  it('lose no update under two users', async (test) => {
    const { url } = await serve(test, app);
    const pages = [await open(test, url), await open(test, url)];
    await Promise.all(pages.map((page) => page.locator('input').pressSequentially('x\n'.repeat(20))));
    const third = await open(test, url);
    await eventually(async () => (await third.reload(), await third.waitForSelector('li'), third.locator('li').count()), 40);
  });
});

describe('a release build', () => {
  it('has long lists, tail calls and deep recursion, and survives going too deep', async (test) => {
    const source = 'tests/programs/depth.rl';
    const page = await open(test, (await serve(test, await build(source, '--release'))).url);
    const [, expected] = readFileSync(path.join(root, source), 'utf8').match(/out: (.*)/);
    assert.equal(await page.textContent('#polyrpc-output[data-finished]'), expected);
  });
});

describe('rows that are made together', () => {
  it('each get their own text, attributes, properties and handlers, through every change', async (test) => {
    const page = await open(test, (await serve(test, await build('tests/browser/apps/rows.rl'))).url);
    const rows = () => page.locator('li').evaluateAll((all) => all.map((row) => [row.className, row.textContent, ...[...row.querySelectorAll('input')].map((field) => (field.type === 'text' ? field.value : [field.checked, field.indeterminate].join()))].join('|')));
    await eventually(rows, ['odd|1fixedreset|1|true,true', 'even|2fixedreset|2|false,true', 'odd|3fixedreset|3|true,true']);

    // A row that is skipped still goes back to its model.
    await page.locator('[type=checkbox]').nth(1).click();
    await eventually(() => page.locator('[type=checkbox]').nth(1).isChecked(), false);

    // This part of the copy has never been looked at, and a translator has replaced its text.
    await page.locator('em').nth(1).evaluate((part) => part.firstChild.replaceWith(document.createElement('font')));
    await page.locator('span').nth(1).click();
    await shows(page, 'em', ['fixed', 'chosen', 'fixed']);
    await page.locator('button').last().click();
    await shows(page, 'em', ['fixed', 'fixed', 'fixed']);
  });
});
