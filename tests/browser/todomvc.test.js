// The demo against TodoMVC's specification. `make browsers` runs this file in Firefox and WebKit.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { behindSlowLink, build, enter, eventually, open, serve, shows } from './harness.js';

const TITLES = '.todo-list li label';

describe('TodoMVC', () => {
  let app;
  before(async () => (app = await build('examples/todomvc', '--release')));

  /** A page with these items, and another browser's view of what the server has. */
  async function listOf(test, titles) {
    const { url } = await serve(test, app);
    const [page, other] = [await open(test, url), await open(test, url)];
    for (const title of titles) await enter(page, '.new-todo', title);
    await shows(other, TITLES, titles);
    return { page, other, url };
  }

  const count = (page, selector, expected) => eventually(() => page.locator(selector).count(), expected);
  const focused = (page, name) => eventually(() => page.evaluate(() => document.activeElement.className), name);

  it('starts styled, with the field focused and no list or footer', async (test) => {
    const { page } = await listOf(test, []);
    await focused(page, 'new-todo');
    await count(page, '.todoapp > .header > h1 + input.new-todo', 1);
    await count(page, '.main, .footer', 0);
    assert.equal(await page.locator('h1').evaluate((title) => getComputedStyle(title).fontSize), '80px');
  });

  it('trims, ignores blanks, appends, and counts in words', async (test) => {
    const { page, other } = await listOf(test, []);
    await enter(page, '.new-todo', ' \u2003milk  ');
    await shows(page, '.todo-count', ['1 item left']);
    await enter(page, '.new-todo', '   ');
    await page.fill('.new-todo', '');
    await enter(page, '.new-todo', '<b>thé</b>');
    for (const each of [page, other]) await shows(each, TITLES, ['milk', '<b>thé</b>']);
    await shows(page, '.todo-count', ['2 items left']);
    await shows(page, '.todo-count strong', ['2']);
    assert.equal(await page.inputValue('.new-todo'), '');
  });

  it('ticks one or all, and clears what is completed', async (test) => {
    const { page, other } = await listOf(test, ['a', 'b', 'c']);
    const allAreTicked = (expected) => eventually(() => page.isChecked('.toggle-all'), expected);
    await count(page, '.clear-completed', 0);
    await page.click('label[for=toggle-all]');
    await shows(other, 'li.completed label', ['a', 'b', 'c']);
    await shows(page, '.todo-count', ['0 items left']);
    await other.locator('.toggle').nth(1).click();
    await allAreTicked(false);
    await page.locator('.toggle').nth(1).click();
    await allAreTicked(true);
    await page.click('label[for=toggle-all]');
    await count(page, 'li.completed, .clear-completed', 0);

    await page.locator('.toggle').first().click();
    await page.click('.clear-completed');
    await shows(other, TITLES, ['b', 'c']);
    await count(page, '.clear-completed', 0);
    for (const left of [['c'], []]) {
      await page.locator('.todo-list li').first().hover();
      await page.locator('.destroy').first().click();
      await shows(other, TITLES, left);
    }
    await count(page, '.main, .footer', 0);
  });

  it('edits on a double click: Enter and blur save, Escape cancels, and a blank deletes', async (test) => {
    const { page, other } = await listOf(test, ['a', 'b']);
    async function edit(typed, finish) {
      await page.locator(TITLES).first().dblclick();
      await focused(page, 'edit');
      await count(page, 'li.editing', 1);
      await page.keyboard.type(typed);
      await finish();
      await count(page, 'li.editing, .edit', 0);
    }
    await edit('1 ', () => page.keyboard.press('Enter'));
    await shows(other, TITLES, ['a1', 'b']);
    await edit('lost', () => page.keyboard.press('Escape'));
    await edit('2', () => page.click('.new-todo'));
    await shows(other, TITLES, ['a12', 'b']);
    await edit('', () => page.fill('.edit', ' ').then(() => page.keyboard.press('Enter')));
    for (const each of [page, other]) await shows(each, TITLES, ['b']);
  });

  it('keeps an edit in progress while another browser changes the list', async (test) => {
    const { page, other } = await listOf(test, ['a', 'b']);
    await page.locator(TITLES).last().dblclick();
    await page.keyboard.type('cd');
    await page.keyboard.press('ArrowLeft');
    await other.locator('.todo-list li').first().hover();
    await other.locator('.destroy').first().click();
    await shows(page, TITLES, ['b']);
    await page.keyboard.type('x\n');
    await shows(other, TITLES, ['bcxd']);
  });

  it('filters by the hash, through Back and a reload', async (test) => {
    const { page, other, url } = await listOf(test, ['a', 'b']);
    async function isAt(hash, name, titles) {
      await shows(page, '.filters a.selected', [name]);
      await shows(page, TITLES, titles);
      assert.equal(await page.evaluate(() => location.href), url + hash);
    }
    await page.locator('.toggle').first().click();
    await shows(other, 'li.completed label', ['a']);
    await page.click('[href="#/active"]');
    await isAt('#/active', 'Active', ['b']);
    await page.click('[href="#/completed"]');
    await isAt('#/completed', 'Completed', ['a']);
    await page.reload();
    await isAt('#/completed', 'Completed', ['a']);
    await page.goBack();
    await isAt('#/active', 'Active', ['b']);
    await page.locator('.toggle').click();
    await isAt('#/active', 'Active', []);
    await page.click('[href="#/"]');
    await isAt('#/', 'All', ['a', 'b']);
  });

  it('loses nothing from a quick typist on a 300 ms connection', async (test) => {
    const { page, other, url } = await listOf(test, []);
    await page.goto(await behindSlowLink(test, url, 300));
    await focused(page, 'new-todo');
    const titles = ['aa', 'bb', 'aa', 'a longer one', 'e', 'f'];
    await page.keyboard.type(titles.join('\n') + '\nunfinished');
    assert.deepEqual(await page.locator(TITLES).allTextContents(), titles);
    await page.locator('.toggle').nth(2).click();
    await shows(other, 'li.completed label', ['aa']);
    for (const each of [page, other]) await shows(each, TITLES, titles);
    assert.equal(await page.inputValue('.new-todo'), 'unfinished');
  });

  it("opens the database of the demo's first form", async (test) => {
    const old = await serve(test, await build('tests/browser/apps/first_todomvc.rl'));
    const before = await open(test, old.url);
    for (const title of ['milk', 'tea']) await enter(before, '.new-todo', title);
    await before.locator('.toggle').nth(1).click();
    await shows(before, 'li.completed label', ['tea']);
    await old.stop();
    const page = await open(test, (await serve(test, app, { folder: old.folder })).url);
    await shows(page, TITLES, ['milk', 'tea']);
    await shows(page, 'li.completed label', ['tea']);
  });
});
