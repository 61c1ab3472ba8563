// What a node keeps from one render to the next, and what it must not.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { build, eventually, holdCalls, open, raise, serve, shows } from './harness.js';

let app;
before(async () => (app = await build('tests/browser/apps/nodes.rl')));

async function start(test) {
  const page = await open(test, (await serve(test, app)).url);
  await page.waitForSelector('#root');
  return page;
}

describe('a node', () => {
  it('starts clean for an element that is evidently another, and only then', async (test) => {
    const page = await start(test);
    const fields = page.locator('#others :is(input, textarea)');
    await fields.evaluateAll((all) => all.forEach((field) => Object.assign(field, field.type === 'radio' ? { checked: true } : { value: 'secret' }, { mark: true })));
    await raise(page, 'next');
    await shows(page, '#step', ['1']);
    const held = await fields.evaluateAll((all) => all.map((field) => [field.type === 'radio' ? field.checked : field.value === 'secret', 'mark' in field]));
    assert.deepEqual(held, [...Array(8).fill([false, false]), ...Array(3).fill([true, true])]);
  });

  it('is as if it never had a property that the view drops', async (test) => {
    const page = await start(test);
    const describeAll = (parent) =>
      page.locator(`${parent} > *`).evaluateAll((all) =>
        all.map((node) => [node.outerHTML, ...['value', 'checked', 'indeterminate', 'maxLength', 'position', 'volume', 'extra'].map((name) => node[name])]),
      );
    const never = await describeAll('#never');
    (await describeAll('#dropped')).forEach((set, index) => assert.notDeepEqual(set, never[index]));
    await page.locator('#dropped > *').evaluateAll((all) => all.forEach((node) => (node.mark = true)));
    await raise(page, 'next');
    await eventually(() => describeAll('#dropped'), never);
    assert.ok(await page.locator('#dropped > *').evaluateAll((all) => all.every((node) => node.mark)));
  });

  it("renders among fields and images that have the name of every one of the DOM's members", async (test) => {
    const page = await start(test);
    // The test's own tools need those members, so all of it runs in the page, with what it took beforehand.
    const seen = await page.evaluate(async () => {
      const names = new Set();
      for (const object of [document, document.createElement('form')]) for (const name in object) names.add(name);
      const root = document.getElementById('root');
      const all = (selector) => [...root.querySelectorAll(selector)];
      const send = async (target, name, detail) => {
        EventTarget.prototype.dispatchEvent.call(target, new CustomEvent(name, { detail }));
        await new Promise((resolve) => setTimeout(resolve));
      };
      await send(root, 'hide', [...names]);
      const seen = [];
      for (let step = 0; step < 3; step++) {
        const [outer] = all('#outer');
        await send(outer, 'ping');
        const attributes = Element.prototype.getAttributeNames.call(outer).sort();
        const isInOrder = all('#outer input')[0].name === [...names][0];
        seen.push([attributes.join(), isInOrder, all('#passing').length, all('.row p').map((line) => line.textContent).join()]);
        await send(root, 'next');
      }
      await send(root, 'hide', []);
      return seen;
    });
    assert.deepEqual(seen, [
      ['id,method,style,title', true, 1, '1 at 0,2 at 0,3 at 0'],
      ['id', false, 0, '3 at 1,4 at 1,5 at 1,1 at 1'],
      ['id,method,style,title', true, 1, '1 at 2,2 at 2,3 at 2'],
    ]);
    await shows(page, '#log li', ['ping', 'ping', 'ping']);
    await shows(page, '#outer', ['step 3']);
  });

  it('leaves the page alive when the DOM throws', async (test) => {
    const page = await start(test);
    await page.evaluate(async () => {
      const spoilt = [[Node, 'removeChild'], [Node, 'insertBefore'], [Node, 'cloneNode'], [Element, 'moveBefore'], [Element, 'setAttribute'], [Element, 'removeAttribute'], [Element, 'matches'], [HTMLElement, 'focus']];
      const originals = spoilt.map(([kind, name]) => kind.prototype[name]);
      for (const [kind, name] of spoilt) kind.prototype[name] = () => JSON.parse('on purpose');
      for (let steps = 0; steps < 2; steps++) document.getElementById('root').dispatchEvent(new Event('next'));
      await new Promise((resolve) => setTimeout(resolve));
      spoilt.forEach(([kind, name], index) => (kind.prototype[name] = originals[index]));
    });
    await raise(page, 'next');
    await shows(page, '#step', ['3']);
  });
});

describe("a form's reset", () => {
  it('leaves bound fields with the model, and empties the others', async (test) => {
    const page = await start(test);
    for (const field of ['#draft', '#free']) await page.fill(field, 'typed');
    await page.click('#reset');
    await eventually(() => page.inputValue('#free'), '');
    await eventually(() => page.inputValue('#draft'), 'typed');
    await page.click('#clear');
    await eventually(() => page.inputValue('#draft'), 'cleared');
    await eventually(() => page.inputValue('#cleared'), 'cleared');
  });
});

describe('an element with contenteditable', () => {
  async function typeAtEnd(page, selector, text) {
    await page.focus(selector);
    await page.keyboard.press('End');
    await page.keyboard.type(text);
  }

  it('keeps the caret, after being emptied and when `update` rewrites its text', async (test) => {
    const page = await start(test);
    await typeAtEnd(page, '#note', 'abc');
    await shows(page, '#note, #heard', ['xabc', 'xabc']);
    for (const key of ['Control+a', 'Backspace', 'a', 'z', 'ArrowLeft', 'q']) await page.keyboard.press(key);
    await shows(page, '#note, #heard', ['aQ!z', 'aQ!z']);
    await page.keyboard.type('b');
    await shows(page, '#note, #heard', ['aQ!bz', 'aQ!bz']);
  });

  it('keeps what is typed while `update` is slow', async (test) => {
    const page = await start(test);
    const release = await holdCalls(page);
    await typeAtEnd(page, '#note', 'aqb');
    release();
    await shows(page, '#note, #heard', ['xaQ!b', 'xaQ!b']);
    await page.keyboard.type('c');
    await shows(page, '#note, #heard', ['xaQ!bc', 'xaQ!bc']);
  });

  it('keeps the caret inside its children, and is left alone if the view never changes it', async (test) => {
    const page = await start(test);
    await typeAtEnd(page, '#rich', 'abc');
    await typeAtEnd(page, '#loose', 'ed');
    await shows(page, '#step', ['2']);
    await shows(page, '#rich, #loose', ['xabc', 'started']);
    assert.equal(await page.innerHTML('#plain'), 'x');
  });
});
