// Fields, handlers and keyed children.

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { behindSlowLink, build, compile, caret, enter, eventually, holdCalls, open, raise, serve, shows } from './harness.js';

let app;
before(async () => (app = await build('tests/browser/apps/dom.rl')));

async function start(test, options) {
  const page = await open(test, (await serve(test, app, options)).url);
  await page.waitForSelector('#root');
  return page;
}

const logs = (page, lines) => shows(page, '#log li', lines);
const holds = (page, field, text) => eventually(() => page.inputValue(field), text);

/** Messages are handled in order, so all earlier ones are done when this one shows. */
async function settle(page) {
  const mark = String(Math.random());
  await raise(page, 'words', [mark]);
  await shows(page, '#words', [mark]);
}

describe('a bound field', () => {
  for (const latency of [0, 300]) {
    it(`keeps its text and caret among ticks and nested events, with ${latency} ms to the server`, async (test) => {
      const page = await open(test, await behindSlowLink(test, (await serve(test, app)).url, latency));
      for (const item of ['aa', 'bb']) await enter(page, '#draft', item);
      await page.keyboard.type('ad');
      for (let clicks = 0; clicks < 3; clicks++) await page.click('#tick');
      await page.evaluate(() => (console.log = () => document.querySelector('#tick').click()));
      await page.click('#poke');
      await page.focus('#draft');
      for (const key of ['End', 'ArrowLeft', 'b', 'c']) await page.keyboard.press(key);
      await logs(page, ['on', 'off', 'on', 'poked', 'off']);
      await settle(page);
      await shows(page, '#items li', ['aa', 'bb']);
      assert.equal(await page.inputValue('#draft'), 'abcd');
      assert.deepEqual(await caret(page), ['draft', 3, 3]);
      assert.equal(await page.isChecked('#tick'), false);
    });
  }

  it('returns to the model when a late `update` rejects an edit, or a handler declines', async (test) => {
    const page = await start(test);
    const release = await holdCalls(page);
    await page.locator('#draft').pressSequentially('no');
    await page.click('#declined');
    release();
    await holds(page, '#draft', 'n');
    await eventually(() => page.isChecked('#declined'), false);
  });

  it('shows the model at first, whatever the order of its attributes', async (test) => {
    const page = await start(test);
    const values = await Promise.all(['#range', '#plain-range', '#one', '#area'].map((field) => page.inputValue(field)));
    assert.deepEqual(values, ['150', '150', 'b', 'model']);
    await shows(page, '#many :checked', ['a', 'c']);
    assert.equal(await page.isChecked('#radio'), true);
  });

  it('keeps the properties that the view never sets', async (test) => {
    const page = await start(test);
    await page.fill('#free', 'mine');
    await page.locator('#tick').evaluate((box) => (box.indeterminate = true));
    await settle(page);
    assert.equal(await page.inputValue('#free'), 'mine');
    assert.equal(await page.locator('#tick').evaluate((box) => box.indeterminate), true);
  });

  it('takes the focus when it appears with `autofocus`, and says nothing when it goes', async (test) => {
    const page = await start(test);
    for (const log of [['focus'], ['focus', 'focus']]) {
      await page.press('#free', 'Escape');
      await eventually(() => caret(page), ['editor', 4, 4]);
      await page.keyboard.press('Escape');
      await page.waitForSelector('#editor', { state: 'detached' });
      await settle(page);
      await logs(page, log);
    }
  });
});

describe('an input method', () => {
  async function inputMethod(page) {
    const devtools = await page.context().newCDPSession(page);
    return {
      compose: (text) => devtools.send('Input.imeSetComposition', { text, selectionStart: text.length, selectionEnd: text.length }),
      async confirm(text) {
        await devtools.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Enter', windowsVirtualKeyCode: 13 });
        await devtools.send('Input.insertText', { text });
      },
    };
  }

  it('goes on while `update` rewrites its text', async (test) => {
    const page = await start(test);
    const { compose, confirm } = await inputMethod(page);
    await page.focus('#shout');
    await compose('k');
    await settle(page);
    assert.equal(await page.inputValue('#shout'), 'k');
    await compose('か');
    await confirm('蚊');
    await settle(page);
    assert.equal(await page.inputValue('#shout'), '蚊');

    await page.fill('#shout', '');
    await compose('k');
    await settle(page);
    await confirm('k');
    await holds(page, '#shout', 'K');
  });

  it('goes on while a late `update` clears the field, and keeps its Enter', async (test) => {
    const page = await start(test);
    const { compose, confirm } = await inputMethod(page);
    const release = await holdCalls(page);
    await enter(page, '#draft', 'aa');
    await compose('に');
    release();
    await settle(page);
    await compose('にほん');
    await confirm('日本');
    await settle(page);
    await shows(page, '#items li', ['aa']);
    assert.equal(await page.inputValue('#draft'), '日本');
    await page.keyboard.press('Enter');
    await shows(page, '#items li', ['aa', '日本']);
  });
});

describe('a handler', () => {
  it('hears a checkbox, though a render comes between its click and its change', async (test) => {
    const page = await start(test);
    await page.locator('#tick').evaluate((box) => box.addEventListener('click', () => document.querySelector('#declined').dispatchEvent(new Event('change'))));
    await page.click('#tick');
    await logs(page, ['on']);
    assert.equal(await page.getAttribute('#log', 'class'), 'a c');
  });

  it('prevents the default only when it sends, and stops propagation', async (test) => {
    const page = await start(test);
    const address = page.url();
    await page.focus('#keys');
    for (const key of ['a', 'x', 'Control+a', 'b']) await page.keyboard.press(key);
    assert.equal(await page.inputValue('#keys'), 'ab');
    await page.click('#poke');
    await page.click('#prevented');
    await logs(page, ['keys', 'x taken', 'a taken', 'poked', 'link', 'outer']);
    assert.equal(page.url(), address);
  });

  it("gets a form's fields and a pointer's place as they were at the event", async (test) => {
    const page = await start(test);
    const release = await holdCalls(page);
    await page.click('#pad', { position: { x: 12, y: 7 } });
    await page.fill('[name=who]', 'Ann');
    await page.press('[name=agree]', 'Space');
    await page.press('[name=who]', 'Enter');
    await page.fill('[name=who]', 'Bob');
    release();
    await logs(page, ['12,7 at 20', 'outer', 'outer', 'outer', 'Ann agrees gladly']);
  });

  it('has its messages changed by `Html.map`', async (test) => {
    const page = await start(test);
    await enter(page, '#mapped', 'text');
    await page.keyboard.press('Escape');
    await logs(page, ['mapped text', 'mapped escape']);
  });
});

describe('keyed rows', () => {
  async function arrange(page, rows) {
    await raise(page, 'rows', rows);
    await shows(page, '#rows p', rows);
  }

  /** Gives the number of nodes that were put into the list. */
  async function countInsertions(page, rows) {
    await page.locator('#rows').evaluate((list) => {
      window.observer?.disconnect();
      window.insertions = 0;
      window.observer = new MutationObserver((records) => records.forEach((record) => (window.insertions += record.addedNodes.length)));
      window.observer.observe(list, { childList: true });
    });
    await arrange(page, rows);
    return page.evaluate(() => window.insertions);
  }

  it('move as little as they can', async (test) => {
    const page = await start(test);
    const rows = Array.from({ length: 300 }, (_, index) => String(index));
    await arrange(page, rows);
    assert.equal(await countInsertions(page, [...rows.slice(1), rows[0]]), 1);
    assert.equal(await countInsertions(page, rows), 1);
    assert.equal(await countInsertions(page, rows.with(1, rows[298]).with(298, rows[1])), 2);
    assert.equal(await countInsertions(page, ['new', ...rows.slice(2, 298)]), 1);
  });

  it('keep their nodes through any change, beside repeated keys and rows with none', async (test) => {
    const page = await start(test);
    const warnings = [];
    page.on('console', (message) => warnings.push(message.text()));
    let seed = 1;
    const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
    let earlier = [];
    for (let round = 0; round < 25; round++) {
      const rows = Array.from({ length: random(12) }, () => '--abcdefgh'[random(10)]);
      await arrange(page, rows);
      const marks = await page.locator('#rows li').evaluateAll((all) =>
        all.map((row) => [row.mark, (row.mark = row.textContent)][0] ?? null),
      );
      const expected = rows.map((row) => (earlier.includes(row) ? earlier.splice(earlier.indexOf(row), 1)[0] : null));
      const keyed = (list) => list.filter((_, index) => rows[index] !== '-');
      assert.deepEqual(keyed(marks), keyed(expected));
      earlier = rows;
    }
    assert.ok(warnings.some((warning) => warning.startsWith('two children have this key:')));
  });

  for (const hasMoveBefore of [true, false]) {
    it(`keep the focus, the selection and the scroll, ${hasMoveBefore ? 'with' : 'without'} moveBefore`, async (test) => {
      const page = await start(test);
      if (!hasMoveBefore) await page.evaluate(() => delete Element.prototype.moveBefore);
      await arrange(page, [...'abcd']);
      const scrollers = page.locator('#rows div');
      await scrollers.evaluateAll((all) => all.forEach((box, index) => (box.scrollTop = 10 * (index + 1))));
      await scrollers.last().evaluate((box) => getSelection().selectAllChildren(box));
      await arrange(page, [...'dabc']);
      assert.equal((await page.evaluate(() => getSelection().toString())).trim(), 'd');

      const field = page.locator('#rows input').first();
      await field.fill('hello');
      await field.evaluate((input) => Object.assign(input, { id: 'mine' }).setSelectionRange(1, 3));
      await arrange(page, [...'cbad']);
      await settle(page);
      assert.deepEqual(await caret(page), ['mine', 1, 3]);
      assert.deepEqual(await scrollers.evaluateAll((all) => all.map((box) => box.scrollTop)), [30, 20, 10, 40]);
      await logs(page, []);
    });
  }
});

describe('a view', () => {
  it('goes on after a translator replaces its text, and an extension adds and wraps elements', async (test) => {
    const page = await start(test);
    await raise(page, 'rows', [...'abc']);
    await page.locator('#rows li').nth(1).evaluate((row) => {
      const wrapper = document.createElement('section');
      row.replaceWith(wrapper);
      wrapper.append(row);
      for (const parent of ['body', '#root', '#rows']) document.querySelector(parent).prepend(document.createElement('aside'));
    });
    for (const words of ['ab*c', 'aB*c', 'a*', '*xy*z', '*x**z', '']) {
      await raise(page, 'words', [...words]);
      await shows(page, '#words', [words]);
      await page.locator('#words').evaluate((line) => {
        line.normalize();
        for (const text of [...line.childNodes].filter((node) => node instanceof Text)) {
          text.replaceWith(Object.assign(document.createElement('font'), { textContent: 'translated' }));
        }
      });
    }
    for (const rows of ['axbc', 'cbxa', 'ya']) {
      await raise(page, 'rows', [...rows]);
      await shows(page, '#rows p', [...rows]);
    }
    assert.equal(await page.locator('aside').count(), 3);
  });

  it('gives SVG its namespaces at every depth', async (test) => {
    const page = await start(test);
    const kinds = await page.locator('[viewBox] *').evaluateAll((all) => all.map((node) => node.constructor.name));
    assert.deepEqual(kinds, ['SVGAElement', 'SVGUseElement', 'SVGForeignObjectElement', 'HTMLAnchorElement', 'SVGSVGElement', 'SVGCircleElement']);
    assert.equal(await page.locator('use').evaluate((use) => use.href.baseVal), '#dot');
  });

  it('runs no script, even with no security policy', async (test) => {
    const page = await start(test, { flags: ['--csp', ''] });
    for (const attack of ['\u0001 jaVa\tScript:top.ran=1', 'javascript:top.ran=1//<img src=data:, onerror="top.ran=1">']) {
      await page.locator('#attack').evaluate((field, value) => Object.assign(field, { value }).dispatchEvent(new Event('input')), attack);
      await shows(page, '#hostile > p', [attack]);
      const made = await page.locator('#hostile > div *').evaluateAll((all) => all.map((node) => [node.localName, ...node.getAttributeNames()].join()));
      assert.deepEqual(made, ['template', 'iframe', 'a', 'a', 'svg', 'template', 'template', 'a']);
    }
    assert.equal(await page.evaluate(() => window.ran), undefined);
  });

  it('links none of the library that it does not use', async () => {
    const folder = path.join(process.env.POLYRPC_INTERPRET ? await compile('tests/browser/apps/dom.rl') : app, 'public');
    const client = Buffer.concat(readdirSync(folder).map((name) => readFileSync(path.join(folder, name))));
    const names = ['FormData', 'WebSocket', 'localStorage', 'pushState', 'setInterval', 'Subscriptions'];
    assert.deepEqual(names.filter((name) => client.includes(name)), ['FormData']);
  });
});
