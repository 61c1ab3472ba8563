import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { CALLS, build, eventually, holdCalls, open, serve, shows } from './harness.js';

const ERROR = '#polyrpc-error';

describe('a page', () => {
  let app;
  before(async () => (app = await build('tests/browser/apps/runtime.rl')));

  async function start(test) {
    const page = await open(test, (await serve(test, app)).url);
    await page.waitForSelector('#text');
    return page;
  }

  const caret = (page) => page.evaluate(() => [document.activeElement.id, document.activeElement.selectionStart]);

  it('answers calls from the server, with many browsers waiting at once', async (test) => {
    const { url } = await serve(test, app);
    const pages = await Promise.all([0, 1, 2, 3].map(() => open(test, url)));
    await Promise.all(pages.map((page, index) => page.fill('#text', `-${index}`)));
    await Promise.all(pages.map((page) => page.click('#bounce')));
    await Promise.all(pages.map((page, index) => shows(page, 'li', [`question-${index} 303`])));
  });

  it("has none of the server's strings", async (test) => {
    const secret = 'only-the-server-knows-this';
    const files = readdirSync(path.join(app, 'public')).map((name) => readFileSync(path.join(app, 'public', name)));
    assert.ok(files.some((bytes) => bytes.includes('endless-via')), "the client's own strings are found this way");
    assert.ok(!files.some((bytes) => bytes.includes(secret)));
    const page = await start(test);
    await page.click('#guess');
    await page.fill('#text', secret);
    await page.click('#guess');
    await shows(page, 'li', ['right', 'wrong']);
  });

  it('keeps messages in order while a call is slow', async (test) => {
    const page = await start(test);
    const release = await holdCalls(page);
    for (const id of 'abbaa') await page.click(`#${id}`);
    release();
    await shows(page, 'li', [...'aabba']);
  });

  it('may call the server from its view', async (test) => {
    const page = await start(test);
    await page.press('#text', 'Escape');
    await shows(page, '#echoed', ['from the view']);
  });

  it('shows a failed call, keeps its model, and goes on', async (test) => {
    const page = await start(test);
    await page.click('#a');
    await page.click('#divide');
    await eventually(async () => /runtime\.rl:\d+:\d+: division by zero/.test(await page.textContent(ERROR)), true);
    await page.route(CALLS, (route) => route.fulfill({ status: 404 }), { times: 1 });
    await page.click('#a');
    await shows(page, ERROR, ['runtime.rl:29:29: the call failed with HTTP status 404']);
    await page.click('#b');
    await shows(page, 'li', ['b', 'a']);
    await shows(page, ERROR, []);
  });

  it('recurses thousands deep, and survives going too deep', async (test) => {
    const page = await start(test);
    for (const endless of ['#endless', '#endless-via']) {
      await page.click(endless);
      assert.match(await page.textContent(ERROR), /too deep/);
      await page.click(endless === '#endless' ? '#deep' : '#via');
      await shows(page, ERROR, []);
    }
    await shows(page, 'li', ['2500', '5000']);
  });

  it('patches in place, and keeps the focus and the caret', async (test) => {
    const page = await start(test);
    await page.locator('#text').evaluate((field) => (field.marker = 'kept'));
    await page.locator('#text').pressSequentially('ad');
    await page.keyboard.press('ArrowLeft');
    await page.keyboard.type('b');
    await page.keyboard.press('Escape');
    await page.waitForSelector('#extra');
    await page.keyboard.type('c');
    assert.equal(await page.inputValue('#text'), 'abcd');
    assert.deepEqual(await caret(page), ['text', 3]);
    assert.equal(await page.locator('#text').evaluate((field) => field.marker), 'kept');
  });

  it('takes back what `update` rejects', async (test) => {
    const page = await start(test);
    await page.locator('#text').pressSequentially('o');
    await page.keyboard.press('Home');
    await page.keyboard.type('n');
    await eventually(() => page.inputValue('#text'), 'o');
    assert.deepEqual(await caret(page), ['text', 0]);
    await page.click('#stuck');
    await eventually(() => page.isChecked('#stuck'), false);
  });

  it('hears nothing from a removed element', async (test) => {
    const page = await start(test);
    await page.press('#text', 'Escape');
    await page.press('#extra', 'Enter');
    await page.waitForSelector('#extra', { state: 'detached' });
    await page.click('#a');
    await shows(page, 'li', ['a']);
  });

  it('handles any tag and any event', async (test) => {
    const page = await start(test);
    await page.hover('my-widget');
    await page.dispatchEvent('my-widget', 'made-up');
    await shows(page, 'li', ['made up', 'entered']);
    assert.equal(await page.inputValue('select'), 'second');
    assert.equal((await page.locator('#echoed').evaluate((line) => line.offsetWidth)), 123, 'a style works under the policy');
    const namespaces = await page.locator('svg *').evaluateAll((all) => all.map((node) => node.namespaceURI.split('/').pop()));
    assert.deepEqual(namespaces, ['svg', 'svg', 'xhtml']);
  });

  it("never runs a view's text as script", async (test) => {
    const page = await start(test);
    await page.fill('#text', 'notes.html');
    await eventually(() => page.getAttribute('a', 'href'), 'notes.html');
    await page.fill('#text', ' JavaScript:window.ran = true');
    await eventually(() => page.locator('a').evaluate((link) => link.outerHTML), '<a>link</a>');
    assert.equal(await page.evaluate(() => window.ran), undefined);
  });
});

describe('a program with its own List, Html, Attr and Page', () => {
  it('runs as it is', async (test) => {
    const page = await open(test, (await serve(test, await build('tests/browser/apps/own_types.rl'))).url);
    await page.click('body > button');
    await shows(page, 'button', ['3']);
  });
});
