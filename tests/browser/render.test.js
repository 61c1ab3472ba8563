// Pages that the server renders, and how the browser takes them over.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { build, countResults, eventually, open, serve, shows, takenOver } from './harness.js';

const items = (html, list) => [...html.split(`<${list}>`)[1].split(`</${list}>`)[0].matchAll(/<li[^>]*>(.*?)<\/li>/g)].map(([, text]) => text);
const textAt = async (url, options) => (await fetch(url, options)).text();

/** Opens a page whose wasm arrives only once `start` is called. */
async function openWithoutWasm(test, url, held = '**/*.wasm') {
  const page = await open(test, 'about:blank');
  let resolve;
  const promise = new Promise((given) => (resolve = given));
  await page.route(held, (route) => promise.then(() => route.continue()));
  await page.goto(url, { waitUntil: 'commit' });
  await page.waitForSelector('#end');
  return { page, start: async () => (resolve(), await page.waitForLoadState(), await takenOver(page)) };
}

describe('a rendered page', () => {
  let app;
  before(async () => (app = await build('tests/browser/apps/rendered.rl')));
  const start = (test, ...flags) => serve(test, app, { flags: ['--render-time', '20s', ...flags] });

  it('has the live rows and what depends on them, and nothing private', async (test) => {
    const server = await start(test);
    const response = await fetch(server.url);
    const html = await response.text();
    assert.deepEqual([items(html, 'ul'), items(html, 'ol')], [['first &lt;b&gt;'], ['length 9']]);
    const answers = html.match(/data-answers="(.*?)"/)[1].split(' ').map(atob).join();
    assert.deepEqual([/first <b>/.test(answers), /swordfish/.test(html + answers), server.output], [true, false, '']);
    assert.equal(response.headers.get('cache-control'), 'no-cache');
    assert.match(response.headers.get('content-security-policy'), /script-src 'self' 'wasm-unsafe-eval';/);
    assert.equal((await fetch(server.url, { headers: { 'if-none-match': response.headers.get('etag') }, cache: 'no-cache' })).status, 304);
    const long = await fetch(`${server.url}deep/${'x'.repeat(2000)}`);
    assert.deepEqual([long.status, long.headers.get('content-encoding')], [200, 'gzip']);
    assert.equal((await fetch(`${server.url}missing.png`)).status, 404);
  });

  it('is each visitor\'s own', async (test) => {
    const { url } = await start(test, '--render-workers', '1');
    const cookieOf = async (name) => (await fetch(`${url}in/${name}`, { method: 'POST' })).headers.getSetCookie()[0].split(';')[0];
    const cookies = { ada: await cookieOf('ada'), bob: await cookieOf('bob'), stranger: '' };
    const visit = async (name) => {
      const response = await fetch(`${url}me`, { headers: { cookie: cookies[name] } });
      assert.deepEqual([items(await response.text(), 'ol'), response.headers.get('cache-control')], [[name], name === 'stranger' ? 'private, no-cache' : 'private, no-store']);
    };
    await Promise.all(Array.from({ length: 30 }, (_, index) => visit(Object.keys(cookies)[index % 3])));
  });

  it('leaves to the browser what writes, what needs one, and what comes after', async (test) => {
    const server = await start(test, '--log-calls');
    const logAt = async (path) => items(await textAt(server.url + path), 'ol');
    assert.deepEqual([await logAt('count'), await logAt('stored'), await logAt('chain')], [['free'], [], ['round 8']]);
    assert.match(server.log, /rendered\.rl:\d+:\d+: `countVisit` may do more than read/);
    assert.match(server.log, /this needs a browser \(storage_get\)/);
    await shows(await open(test, `${server.url}count`), 'ol li', ['free', 'counted 1', 'read 1']);
    await shows(await open(test, `${server.url}stored`), 'ol li', ['nothing stored']);
    await shows(await open(test, `${server.url}chain`), 'ol li', ['round 20']);
  });

  it('is the empty page after an error, past the time limit, and when rendering is off', async (test) => {
    const [limited, off] = [await serve(test, app), await start(test, '--render-workers', '0')];
    for (const address of [`${limited.url}broken`, `${limited.url}slow`, off.url]) {
      const response = await fetch(address);
      assert.deepEqual([response.status, response.headers.get('polyrpc-page')], [200, 'empty']);
      assert.match(await response.text(), /<div id="app"><noscript>/);
    }
    await shows(await open(test, off.url), 'li', ['first <b>', 'length 9']);
  });

  it('is taken over with the same nodes, the same scroll, and no call', async (test) => {
    const { page, start: startWasm } = await openWithoutWasm(test, (await start(test)).url);
    const requests = [];
    const results = countResults(page);
    page.on('request', (request) => request.method() === 'POST' && requests.push(request.url()));
    await eventually(() => page.evaluate(() => document.documentElement.scrollHeight > 3000), true);
    await page.evaluate(() => {
      scrollTo(0, 1000);
      window.removed = [];
      const note = (records) => window.removed.push(...records.flatMap((record) => [...record.removedNodes].map((node) => node.nodeName)));
      new MutationObserver(note).observe(document.body, { childList: true, subtree: true });
    });
    await startWasm();
    await eventually(results, 1);
    await shows(page, 'li', ['first <b>', 'length 9']);
    assert.deepEqual([requests, await page.evaluate(() => [window.removed, scrollY])], [[], [[], 1000]]);
  });

  it('handles in order what was typed, ticked, clicked and submitted before the wasm', async (test) => {
    const { url } = await start(test);
    const { page, start: startWasm } = await openWithoutWasm(test, `${url}early`);
    await eventually(() => page.evaluate(() => 'polyrpcEarly' in window), true);
    await page.check('#tick');
    await page.click('button');
    await page.focus('#draft');
    await page.keyboard.type('aa\nbb\ncd');
    await page.keyboard.press('ArrowLeft');
    await startWasm();
    await shows(page, 'li', ['first <b>', 'aa', 'bb', 'clicked']);
    await page.keyboard.type('x');
    assert.deepEqual([await page.inputValue('#draft'), await page.textContent('button'), page.url()], ['cxd', 'ticked', `${url}early`]);
  });

  it('keeps what was typed before any script, and puts none of it in the address', async (test) => {
    const { url } = await start(test);
    const { page, start: startScripts } = await openWithoutWasm(test, `${url}early`, '**/*.js');
    await page.check('#tick');
    await page.fill('#draft', 'hunter2');
    await page.press('#draft', 'Enter');
    await startScripts();
    await shows(page, 'button', ['ticked']);
    await page.press('#draft', 'Enter');
    await shows(page, 'ul li', ['first <b>', 'hunter2']);
    assert.equal(page.url(), `${url}early`);
  });

  it('keeps each choice that came before any script, and invents none', async (test) => {
    const { page, start: startScripts } = await openWithoutWasm(test, `${(await start(test)).url}choices`, '**/*.js');
    await page.check('#small');
    await page.fill('#amount', '7');
    await page.selectOption('#toppings', ['a', 'c']);
    await startScripts();
    await shows(page, 'ol li', ['small', '7', 'a']);
    assert.deepEqual(await page.$$eval('option:checked', (all) => all.map(({ value }) => value)), ['a', 'c']);
  });

  it('gives no early click to another row, where the browser\'s view differs', async (test) => {
    const { page, start: startWasm } = await openWithoutWasm(test, `${(await start(test)).url}differs#x`);
    await eventually(() => page.evaluate(() => 'polyrpcEarly' in window), true);
    await page.click('#keyed strong >> nth=0');
    await page.click('#plain strong >> nth=0');
    await page.fill('#kept', 'typed');
    await startWasm();
    await page.click('button');
    await shows(page, 'ol li', ['x', 'typed', 'clicked']);
  });

  it('answers two subscriptions to one query, and keeps its rows when it comes back from the history', async (test) => {
    const { url } = await start(test);
    assert.deepEqual(items(await textAt(`${url}twice`), 'ol'), ['again']);
    const page = await open(test, `${url}twice`);
    await page.goto(`${url}healthz`);
    await page.routeWebSocket(/live/, () => {});
    await page.goBack();
    await takenOver(page);
    assert.deepEqual(await page.locator('li').allTextContents(), ['first <b>', 'again']);
  });

  it('redirects to another site only by a full address', async (test) => {
    const { url } = await start(test);
    const goal = async (to) => (await fetch(`${url}to/${encodeURIComponent(to)}`, { redirect: 'manual' })).headers.get('location');
    const wanted = { '/https://x.test': '/https://x.test', '//x.test': '/x.test', '/\\x.test': '/x.test', '?a=1': '/to/%3Fa%3D1?a=1', 'https://x.test/': 'https://x.test/' };
    for (const [to, location] of Object.entries(wanted)) assert.equal(await goal(to), location);
  });

  it('has its head and its status, which follow navigation', async (test) => {
    const { url } = await start(test, '--base-path', '/a');
    const head = (page) => page.evaluate(() => [
      document.title,
      document.documentElement.lang,
      ...[...document.querySelectorAll('head > [data-head]')].map((element) => element.content ?? element.getAttribute('href')),
    ]);
    const [still, running] = [await open(test, url, { javaScriptEnabled: false }), await open(test, url)];
    for (const page of [still, running]) {
      assert.deepEqual((await head(page)).map((text) => text.replace('/./', '/')), ['Notes <1>', 'fr', 'All "notes"', url]);
      await page.click('#old');
      await eventually(async () => [page.url(), (await head(page).catch(() => [])).filter((_, index) => index !== 1)], [`${url}gone`, ['Gone', `${url}a%20b.png`]]);
      await page.click('#end');
      await eventually(() => page.url(), `${url}gone#end`);
    }
    const [moved, gone] = await Promise.all(['old', 'gone'].map((path) => fetch(url + path, { redirect: 'manual' })));
    assert.deepEqual([moved.status, moved.headers.get('location'), gone.status], [302, '/a/gone', 404]);
  });
});

describe('a random view of hostile text', () => {
  const SEEDS = Number(process.env.POLYRPC_VIEW_SEEDS ?? 25);

  const describeBody = (page) => page.evaluate(() => {
    const tell = (node) => (node instanceof Element
      ? [node.namespaceURI, node.localName, [...node.attributes].map(({ name, value }) => `${name}=${value}`).sort(), node.value, node.checked, [...node.childNodes].map(tell)]
      : node.data);
    return [window.ran, [...document.body.children].filter((child) => child.localName !== 'script').map(tell)];
  });

  it('is the same once taken over as when the browser renders it, and runs nothing', async (test) => {
    const app = await build('tests/browser/apps/hostile.rl');
    // With no policy, only the escaping keeps a script from running.
    const flags = [['--render-time', '20s'], ['--render-workers', '0']].map((more) => ['--csp', '', ...more]);
    const servers = await Promise.all(flags.map((each) => serve(test, app, { flags: each })));
    const pages = [await open(test, 'about:blank'), await open(test, 'about:blank')];
    for (let seed = 1; seed <= SEEDS; seed++) {
      const [rendered, own] = await Promise.all(pages.map(async (page, index) => {
        const response = await page.goto(`${servers[index].url}?seed=${seed}`);
        assert.equal(response.headers()['polyrpc-page'], ['rendered', 'empty'][index]);
        await page.waitForSelector('#app > div', { state: 'attached' });
        await takenOver(page);
        return describeBody(page);
      }));
      assert.equal(rendered[0], undefined, `seed ${seed}`);
      assert.deepEqual(rendered, own, `seed ${seed}`);
    }
  });
});
