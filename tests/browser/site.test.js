// Scrolling and links, which should be as on a site of plain pages.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { CALLS, build, eventually, holdCalls, open, raise, serve, shows, takenOver } from './harness.js';

let app;
before(async () => (app = await build('tests/browser/apps/site.rl')));

/** For a test of content that comes late, which a rendered page has at once. */
const UNRENDERED = ['--render-workers', '0'];

async function start(test, path = '', flags = []) {
  const { url } = await serve(test, app, { flags });
  const page = await open(test, url + path);
  await page.waitForSelector('h2');
  return { page, url };
}

const order = (page, verb, object = '') => raise(page, 'do', { verb, object });
const offset = (page) => page.evaluate(() => scrollY);
const isAt = (page, expected) => eventually(() => offset(page), expected);
const isAtEnd = (page) => eventually(() => page.locator('h2').evaluate((end) => Math.abs(end.getBoundingClientRect().top) < 1), true);
const twoFrames = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

async function scrollTo(page, top) {
  await page.evaluate((top) => window.scrollTo(0, top), top);
  await twoFrames(page);
}

/** Makes a move whose content comes only after the browser has given up scrolling by itself. */
async function slowly(page, move) {
  const release = await holdCalls(page);
  await move();
  await page.waitForSelector('nav');
  await shows(page, 'h2', []);
  await twoFrames(page);
  release();
  await page.waitForSelector('h2');
  await page.unroute(CALLS);
}

describe('the window', () => {
  it('goes to a fragment that comes later, from a link or from outside', async (test) => {
    const { page, url } = await start(test, '', UNRENDERED);
    await slowly(page, () => page.click('#there'));
    await isAtEnd(page);
    await slowly(page, () => page.goto(`${url}other#énd`));
    await isAtEnd(page);
  });

  it('goes to a fragment of the same page each time, and back', async (test) => {
    const { page } = await start(test, 'b');
    await scrollTo(page, 100);
    for (let clicks = 0; clicks < 2; clicks++) {
      await page.click('#here');
      await twoFrames(page);
      await isAtEnd(page);
      await scrollTo(page, 200);
    }
    await page.goBack();
    await isAt(page, 100);
    await order(page, 'push', '#énd');
    await isAtEnd(page);
  });

  it('goes to the top for a new address, and stays for one that only notes some state', async (test) => {
    const { page } = await start(test, 'b');
    await scrollTo(page, 500);
    await order(page, 'replace', '?typed=a');
    await order(page, 'push', '#/filter');
    await eventually(() => new URL(page.url()).hash, '#/filter');
    await twoFrames(page);
    assert.equal(await offset(page), 500);
    await order(page, 'push', '?page=2');
    await isAt(page, 0);
  });

  it('returns to its place on Back, Forward and reload, and from another site', async (test) => {
    const { page } = await start(test, 'b#énd', UNRENDERED);
    await scrollTo(page, 1000);
    await slowly(page, () => page.click('#plain'));
    await isAt(page, 0);
    await scrollTo(page, 2000);
    for (const [move, place] of [['goBack', 1000], ['reload', 1000], ['goForward', 2000]]) {
      await slowly(page, () => page[move]());
      await isAt(page, place);
    }
    const elsewhere = `${(await serve(test, app)).url}healthz`;
    await order(page, 'load', elsewhere);
    await page.waitForURL(elsewhere);
    await slowly(page, () => page.goBack());
    await isAt(page, 2000);
  });

  it('goes to a fragment and returns to its place, in a page that comes rendered', async (test) => {
    const { page } = await start(test, 'b#énd');
    await isAtEnd(page);
    await scrollTo(page, 700);
    for (const leaveAndReturn of [() => page.reload(), () => page.goto('about:blank').then(() => page.goBack())]) {
      await leaveAndReturn();
      await takenOver(page);
      await page.waitForSelector('h2');
      await isAt(page, 700);
    }
  });

  it('stays where the user has gone meanwhile', async (test) => {
    const { page } = await start(test, '', UNRENDERED);
    await scrollTo(page, 2000);
    await slowly(page, () => page.reload().then(() => page.waitForSelector('nav')).then(() => page.keyboard.press('Shift')));
    await scrollTo(page, 300);
    await order(page, 'lock');
    await twoFrames(page);
    assert.equal(await offset(page), 300);
  });

  it('does not scroll while a subscription prevents the wheel', async (test) => {
    const { page } = await start(test);
    await page.evaluate(() => addEventListener('wheel', (turn) => setTimeout(() => (window.turns = [...(window.turns ?? []), turn.defaultPrevented]))));
    for (const turns of [[true], [true, false]]) {
      await order(page, 'lock');
      await twoFrames(page);
      await page.mouse.wheel(0, 100);
      await eventually(() => page.evaluate(() => window.turns), turns);
    }
    await isAt(page, 100);
  });
});

describe('a link', () => {
  it('keeps the current path for a fragment or a query, however it is opened', async (test) => {
    const { page, url } = await start(test, 'deep/b');
    await page.locator('#host').evaluate((host) => (host.attachShadow({ mode: 'open' }).innerHTML = '<a id="shadowed" href="#in">shadowed</a>'));
    const ways = [
      ['#%C3%A9nd', () => page.click('#here', { modifiers: ['Control'] })],
      ['#%C3%A9nd', () => page.press('#here', 'Control+Enter')],
      ['?q=1', () => page.click('#query', { button: 'middle' })],
      ['#drawn', () => page.click('#drawn-here', { modifiers: ['Control'] })],
      ['#in', () => page.click('#shadowed', { modifiers: ['Control'] })],
    ];
    async function leadTo(path) {
      await shows(page, 'h1', [path]);
      for (const [ending, openInTab] of ways) {
        const [tab] = await Promise.all([page.context().waitForEvent('page'), openInTab()]);
        await eventually(() => tab.url(), url + path + ending);
        await tab.close();
      }
    }
    await leadTo('deep/b');
    await page.click('#plain');
    await leadTo('c');
    await page.goBack();
    await leadTo('deep/b');
  });

  it('routes wherever it stands, to where it led when it was clicked', async (test) => {
    const { page } = await start(test);
    await page.locator('#host').evaluate((host) => {
      host.attachShadow({ mode: 'open' }).innerHTML = '<a id="shadowed" href="shadowed">shadowed</a> <a id="caught" href="caught">caught</a>';
      host.shadowRoot.lastChild.addEventListener('click', (click) => click.stopPropagation(), true);
      window.isSameDocument = true;
    });
    for (const [link, path] of [['stopped'], ['prevented', 'stopped'], ['drawn'], ['shadowed'], ['caught'], ['changing', 'before']]) {
      await page.click(`#${link}`);
      await shows(page, 'h1', [path ?? link]);
    }
    assert.equal(await page.evaluate(() => window.isSameDocument), true);
  });
});

describe('a command', () => {
  it('leaves for another site only by `Url.load`, and never for a script', async (test) => {
    const { page, url } = await start(test);
    const elsewhere = (await serve(test, app)).url;
    for (const [verb, address, error] of [
      ['push', elsewhere, /is on another site: use `Url.load` to go there$/],
      ['load', ' Java\tScript:window.ran = true', /an address that runs script cannot be loaded$/],
    ]) {
      await order(page, verb, address);
      await eventually(async () => error.test(await page.textContent('#polyrpc-error')), true);
    }
    assert.deepEqual([page.url(), await page.evaluate(() => window.ran)], [url, undefined]);
  });
});
