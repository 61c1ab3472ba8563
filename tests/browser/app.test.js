// Commands, subscriptions, routing and live queries.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { CALLS, build, caret, eventually, holdCalls, open, raise, serve, serveStatic, shows } from './harness.js';

const ERROR = '#polyrpc-error';
const OFFLINE = '#polyrpc-offline';

let app;
before(async () => (app = await build('tests/browser/apps/app.rl')));

async function start(test, options) {
  const page = await open(test, (await serve(test, app, options)).url);
  await page.waitForSelector('#root');
  return page;
}

const order = (page, verb, object = '') => raise(page, 'do', { verb, object });
const logs = (page, lines) => shows(page, '#log li', lines);

/** Starts the app on a clock that moves only when the test says. */
async function startWithStillClock(test) {
  const page = await open(test, 'about:blank');
  await page.clock.install({ time: 0 });
  await page.goto((await serve(test, app)).url);
  await page.clock.pauseAt(1_000_000);
  return page;
}

describe('commands', () => {
  /** Holds each call, under the word that it carries. */
  async function holdEachCall(page) {
    const held = new Map();
    await page.route(CALLS, (route) => held.set(route.request().postDataBuffer().toString('latin1').match(/<(\w+)>$/)[1], route));
    return {
      arrived: (words) => eventually(() => [...held.keys()].sort(), words),
      release: (word) => held.get(word).continue(),
    };
  }

  it('overlap, and leave the page responsive', async (test) => {
    const page = await start(test);
    const { arrived, release } = await holdEachCall(page);
    for (const word of ['<first>', '<second>']) await order(page, 'call', word);
    await arrived(['first', 'second']);
    await order(page, 'recall');
    await logs(page, ['nothing kept']);
    await release('second');
    await logs(page, ['nothing kept', '<second>']);
    await release('first');
    await logs(page, ['nothing kept', '<second>', '<first>']);
  });

  it('keep their order within a queue, past one that fails', async (test) => {
    const page = await start(test);
    const { arrived, release } = await holdEachCall(page);
    for (const word of ['<a>', '<b>', '<c>']) await order(page, 'queue', word);
    await order(page, 'other queue', '<x>');
    await arrived(['a', 'x']);
    await release('x');
    await logs(page, ['<x>']);
    await arrived(['a', 'x']);
    await page.route(CALLS, (route) => route.fulfill({ status: 404 }), { times: 1 });
    await release('a');
    await arrived(['a', 'c', 'x']);
    await release('c');
    await logs(page, ['<x>', '<a>', '<c>']);
    await shows(page, ERROR, ['app.rl:26:65: the call failed with HTTP status 404']);
  });

  it("catch a server's error, a refusal and too large a body, as `try` does", async (test) => {
    const page = await start(test, { flags: ['--max-body', '200'] });
    const log = [];
    const expect = (line) => logs(page, (log.push(line), log));
    for (const verb of ['attempt', 'try']) {
      await order(page, verb, 'refuse');
      await expect('error: refused');
      await order(page, verb, 'x'.repeat(300));
      await expect('error: that is too much to send to the server');
      await page.route(CALLS, (route) => route.fulfill({ status: 403 }), { times: 1 });
      await order(page, verb, 'fine');
      await expect('error: the call failed with HTTP status 403');
    }
    await order(page, 'direct');
    await expect('direct');
    await shows(page, ERROR, []);
  });

  it('show an uncaught error until the user acts, and go on', async (test) => {
    const page = await startWithStillClock(test);
    await order(page, 'want', 'ticks');
    await order(page, 'call', 'refuse');
    assert.match(await page.textContent(ERROR), /refused$/);
    await page.clock.runFor(1000);
    await shows(page, '#ticks', ['1']);
    assert.equal(await page.locator(ERROR).count(), 1);
    await order(page, 'call', 'fine');
    await logs(page, ['fine']);
    await shows(page, ERROR, []);
  });

  it('wait for a delay', async (test) => {
    const page = await startWithStillClock(test);
    await order(page, 'after', 'late');
    await page.clock.runFor(59_000);
    await order(page, 'recall');
    await page.clock.runFor(1000);
    await logs(page, ['nothing kept', 'late']);
  });

  it('move the focus after the render, and set the title', async (test) => {
    const page = await start(test);
    await eventually(() => caret(page), ['first', 0, 0]);
    await order(page, 'open');
    await eventually(() => caret(page), ['late', 4, 4]);
    await order(page, 'blur', '#late');
    await eventually(() => page.locator(':focus').count(), 0);
    await order(page, 'title', 'A title');
    await eventually(() => page.title(), 'A title');
  });

  it('let the server ask the user in the middle of a call', async (test) => {
    const page = await start(test);
    const dialogs = [];
    page.on('dialog', (dialog) => (dialogs.push(dialog.message()) === 1 ? dialog.accept() : dialog.dismiss()));
    await order(page, 'ask', 'Sure?');
    await logs(page, ['yes']);
    await order(page, 'ask', 'Really?');
    await logs(page, ['yes', 'no']);
    await order(page, 'alert', 'Done');
    await eventually(() => dialogs, ['Sure?', 'Really?', 'Done']);
  });

  it('keep text in local storage, and catch its being full', async (test) => {
    const page = await start(test);
    await order(page, 'store', 'é');
    await logs(page, ['stored']);
    await page.reload();
    for (const verb of ['recall', 'forget', 'recall']) await order(page, verb);
    await logs(page, ['é', 'nothing kept']);
    await order(page, 'store', 'x'.repeat(6 << 20));
    assert.match(await page.textContent('#log li:nth-child(3)'), /^error: .*quota/);
  });
});

describe('subscriptions', () => {
  it('start, stay undisturbed by renders, see the latest model, and stop', async (test) => {
    const page = await startWithStillClock(test);
    await order(page, 'want', 'ticks');
    for (let halves = 0; halves < 6; halves++) {
      await page.clock.runFor(500);
      await order(page, 'title', 'a render');
    }
    await shows(page, '#ticks', ['3']);
    await order(page, 'want', '');
    await page.clock.runFor(5000);
    await shows(page, '#ticks', ['3']);
    await order(page, 'want', 'time');
    await page.clock.runFor(1000);
    await shows(page, '#ticks', ['1009000']);
  });

  it('build up no backlog of ticks behind a slow `update`', async (test) => {
    const page = await startWithStillClock(test);
    await order(page, 'want', 'ticks');
    const release = await holdCalls(page);
    await order(page, 'try', 'slow');
    await page.clock.runFor(5000);
    release();
    await logs(page, ['slow']);
    await shows(page, '#ticks', ['1']);
  });

  it('hear keys, may prevent their default, and survive an error', async (test) => {
    const page = await start(test);
    await order(page, 'want', 'faults');
    await page.press('#first', 'a');
    assert.match(await page.textContent(ERROR), /a bad key$/);
    await order(page, 'want', 'keys');
    await page.keyboard.type('bk');
    await order(page, 'want', '');
    await page.keyboard.type('k');
    await logs(page, ['b up', 'down', 'k up']);
    assert.equal(await page.inputValue('#first'), 'abk');
  });
});

describe('routing', () => {
  const isAt = (page, parts) => shows(page, '#url li', parts);

  for (const flags of [[], ['--base-path', '/a/b']]) {
    it(`follows links, commands and the history, under ${flags[1] ?? '/'}`, async (test) => {
      const { url } = await serve(test, app, { flags });
      const page = await open(test, url);
      await page.evaluate(() => (window.isSameDocument = true));
      for (let clicks = 0; clicks < 2; clicks++) await page.click('#item span');
      await isAt(page, ['items', '3', '#']);
      await order(page, 'search', 'a&b=é +');
      await isAt(page, ['items', '3', 'q is a&b=é +', '#']);
      await page.click('#active');
      await isAt(page, ['items', '3', 'q is a&b=é +', '#/active']);
      await order(page, 'replace', '/other/');
      await isAt(page, ['other', '#']);
      assert.equal(page.url(), `${url}other/`);
      await order(page, 'call', 'still served');
      await logs(page, ['still served']);
      await order(page, 'back');
      await isAt(page, ['items', '3', 'q is a&b=é +', '#']);
      await page.evaluate(() => history.go(-2));
      await isAt(page, ['#']);
      await page.goForward();
      await isAt(page, ['items', '3', '#']);
      assert.equal(await page.evaluate(() => window.isSameDocument), true);
    });

    it(`opens a deep link, under ${flags[1] ?? '/'}`, async (test) => {
      const { url } = await serve(test, app, { flags });
      const page = await open(test, `${url}caf%C3%A9/a%2Fb/?x=1+2&flag&bad=%zz#top%20line`);
      await isAt(page, ['café', 'a/b', 'x is 1 2', 'flag is ', 'bad is %zz', '#top line']);
      await order(page, 'want', 'a');
      await order(page, 'write', 'from deep');
      await shows(page, '#seen', ['from deep']);
      await page.click('#item');
      await isAt(page, ['items', '3', '#']);
      assert.equal(page.url(), `${url}items/3`);
    });
  }

  it('works by the hash from static files, with Back and reload', async (test) => {
    const page = await open(test, `${(await serveStatic(test, app)).url}index.html`);
    await page.click('#active');
    await isAt(page, ['#/active']);
    await order(page, 'push', '#/completed');
    await isAt(page, ['#/completed']);
    await page.reload();
    await isAt(page, ['#/completed']);
    await page.goBack();
    await isAt(page, ['#/active']);
    await page.evaluate(() => (location.hash = '#/typed'));
    await isAt(page, ['#/typed']);
  });

  it('leaves alone the links that a browser should handle', async (test) => {
    const page = await start(test, { flags: ['--base-path', '/a/b'] });
    const isTaken = (attributes, click = {}) =>
      page.evaluate(([attributes, click]) => {
        const link = document.body.appendChild(document.createElement('a'));
        for (const [name, value] of Object.entries({ href: 'inside', ...attributes })) link.setAttribute(name, value);
        let wasPrevented;
        // Added last, so it sees what the app did, and then keeps the browser from going anywhere.
        addEventListener('click', (event) => ((wasPrevented = event.defaultPrevented), event.preventDefault()), { once: true });
        link.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true, ...click }));
        return wasPrevented;
      }, [attributes, click]);
    for (const click of [{ ctrlKey: true }, { metaKey: true }, { shiftKey: true }, { altKey: true }, { button: 1 }]) {
      assert.equal(await isTaken({}, click), false, JSON.stringify(click));
    }
    const otherOrigin = page.url().replace('127.0.0.1', 'localhost');
    const addresses = [otherOrigin, otherOrigin.replace('http:', ''), 'mailto:someone', '/outside', '../bc/'];
    for (const attributes of [{ target: '_blank' }, { download: '' }, { rel: 'nofollow external' }, ...addresses.map((href) => ({ href }))]) {
      assert.equal(await isTaken(attributes), false, JSON.stringify(attributes));
    }
    for (const attributes of [{}, { target: '_self' }, { href: '/a/b/inside' }]) assert.equal(await isTaken(attributes), true);
  });
});

describe('a live query', () => {
  const sees = (page, text) => shows(page, '#seen', [text]);

  it('follows its argument and the state, through an error', async (test) => {
    const page = await start(test);
    await order(page, 'want', 'a');
    await sees(page, 'no a');
    await order(page, 'write', 'broken');
    await sees(page, 'error: it is broken');
    await order(page, 'want', 'b');
    await sees(page, 'no b');
    await order(page, 'write', 'mended');
    await order(page, 'want', 'a');
    await sees(page, 'mended');
  });

  it('is sent only what has changed in a long result, and goes on after an error', async (test) => {
    const page = await start(test);
    let latestSize;
    page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => payload[0] === 0 && (latestSize = payload.length)));
    await order(page, 'want', 'words');
    const words = Array.from({ length: 200 }, (_, index) => `word-number-${index}`);
    const sizeAfter = async (edit) => {
      edit();
      await order(page, 'write', words.join(' '));
      await sees(page, words.join(' '));
      return latestSize;
    };
    await sees(page, 'no a');
    assert.ok((await sizeAfter(() => {})) > 3000);
    for (const edit of [() => words.push('last'), () => words.splice(100, 1), () => words.unshift(words.pop())]) {
      assert.ok((await sizeAfter(edit)) < 100);
    }
    await order(page, 'write', 'broken');
    await sees(page, 'error: it is broken');
    await sizeAfter(() => words.reverse());
  });

  it('is pushed to ten tabs of one profile, each with one socket and one subscription', async (test) => {
    const first = await start(test);
    const tabs = [first];
    while (tabs.length < 10) tabs.push(await first.context().newPage());
    await Promise.all(tabs.slice(1).map((tab) => tab.goto(first.url())));
    const counts = { sockets: 0, frames: 0, requests: 0 };
    for (const tab of tabs) {
      await tab.waitForSelector('#root');
      tab.on('request', () => counts.requests++);
      tab.on('websocket', () => counts.sockets++);
      // The browser's tools do not report a frame that is sent as a blob.
      await tab.exposeFunction('countFrame', () => counts.frames++);
      await tab.evaluate(() => {
        WebSocket.prototype.send = new Proxy(WebSocket.prototype.send, { apply: (...call) => (window.countFrame(), Reflect.apply(...call)) });
      });
      await order(tab, 'want', 'a');
    }
    for (const [writer, text] of [[first, 'one'], [tabs[9], 'two']]) {
      await order(writer, 'write', text);
      await Promise.all(tabs.map((tab) => sees(tab, text)));
    }
    assert.deepEqual(counts, { sockets: 10, frames: 10, requests: 2 });
  });

  it('catches up with what changed while it was cut off', async (test) => {
    const server = await serve(test, app);
    const reader = await open(test, server.url);
    await order(reader, 'want', 'a');
    await sees(reader, 'no a');
    await server.stop();
    await reader.waitForSelector(OFFLINE);

    const elsewhere = await serve(test, app, { folder: server.folder });
    const writer = await open(test, elsewhere.url);
    await order(writer, 'want', 'a');
    await order(writer, 'write', 'missed');
    await sees(writer, 'missed');
    await elsewhere.stop();
    await serve(test, app, server);
    await sees(reader, 'missed');
    await shows(reader, OFFLINE, []);
  });

  it('opens no socket during an outage, since Firefox would hold back the one after it', async (test) => {
    const server = await serve(test, app);
    const page = await open(test, server.url);
    await order(page, 'want', 'a');
    await sees(page, 'no a');
    const counts = { sockets: 0, requests: 0 };
    page.on('websocket', () => counts.sockets++).on('requestfailed', () => counts.requests++);
    await server.stop();
    await eventually(() => counts.requests >= 3, true);
    await serve(test, app, server);
    await shows(page, OFFLINE, []);
    assert.equal(counts.sockets, 1);
  });

  it('gives up a silent socket, and obeys the close codes', async (test) => {
    const page = await open(test, 'about:blank');
    const sockets = [];
    await page.routeWebSocket('**/_polyrpc/live', (socket) => sockets.push(socket));
    await page.clock.install({ time: 0 });
    await page.goto((await serve(test, app)).url);
    await page.clock.pauseAt(1_000_000);
    await order(page, 'want', 'a');
    await eventually(() => sockets.length, 1);
    await page.clock.runFor(50_000);
    await eventually(() => sockets.length, 2);
    await sockets[1].close({ code: 4000 });
    await eventually(() => sockets.length, 3);
    await sockets[2].close({ code: 4409 });
    const outdated = 'this page is from another version of the app: reload it';
    await shows(page, ERROR, [outdated]);
    await sees(page, `error: ${outdated}`);
    await page.clock.runFor(100_000);
    assert.equal(sockets.length, 3);
  });

  it('connects again in every tab when the cookie changes', async (test) => {
    const first = await start(test);
    const second = await first.context().newPage();
    await second.goto(first.url());
    let sockets = 0;
    for (const tab of [first, second]) {
      tab.on('websocket', () => sockets++);
      await order(tab, 'want', 'a');
      await sees(tab, 'no a');
    }
    await first.route(CALLS, async (route) => {
      const response = await route.fetch();
      await route.fulfill({ response, headers: { ...response.headers(), 'polyrpc-session': 'changed' } });
    });
    await order(first, 'write', 'signed in');
    await eventually(() => sockets, 4);
    await Promise.all([first, second].map((tab) => sees(tab, 'signed in')));
  });
});
