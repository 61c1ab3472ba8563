// examples/conduit, as its readers and writers use it.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import axe from 'axe-core';

import { build, eventually, open, root, run, serve, shows } from './harness.js';

async function submit(page, fields) {
  for (const [name, text] of Object.entries(fields)) await page.fill(`[name=${name}]`, text);
  await page.click('form .primary');
}

async function signUp(test, url, username) {
  const page = await open(test, `${url}register`);
  await submit(page, { username, email: `${username}@example.com`, password: 'long enough' });
  await shows(page, '.bar nav a', ['Write', 'Settings', username]);
  await shows(page, 'h1', ['Conduit']);
  return page;
}

async function publish(page, title) {
  await page.click('text=Write');
  await submit(page, { title, description: 'A <short> tale', body: 'Some **bold** text, and <script>no</script>', tags: 'tales, first' });
  await shows(page, 'h1', [title]);
}

async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const found = await page.evaluate(async () => (await window.axe.run()).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`));
  assert.deepEqual(found, [], page.url());
}

describe('Conduit', () => {
  let app;
  before(async () => (app = await build('examples/conduit')));
  const start = (test) => serve(test, app, { flags: ['--render-time', '20s'] });

  it('lets people write, follow, like and comment, and shows comments live', async (test) => {
    const { url } = await start(test);
    const [ada, bob] = [await signUp(test, url, 'ada'), await signUp(test, url, 'bob')];
    await publish(ada, 'Dragons');
    assert.deepEqual([ada.url(), await ada.title()], [`${url}article/dragons-1`, 'Dragons · Conduit']);
    await bob.click('h2 >> text=Dragons');
    await bob.click('text=Follow ada');
    await bob.click('text=♥ 0');
    await shows(bob, '.actions button', ['Following ada', 'Favourite: ♥ 1']);
    await submit(bob, { body: 'Lovely' });
    await shows(ada, '.comment > p', ['Lovely']);
    await eventually(() => bob.inputValue('textarea'), '');
    await assertAccessible(bob);
    await bob.click('.comment button');
    await shows(ada, '.comment > p', []);

    await ada.click('text=Edit');
    await assertAccessible(ada);
    await submit(ada, { title: ' ' });
    await shows(ada, '.problems p', ["title can't be blank"]);
    await submit(ada, { title: 'Wyverns' });
    await shows(ada, 'h1', ['Wyverns']);
    for (const address of ['?feed=mine', '?tag=tales', '?q=wyv', 'profile/bob/favorites']) {
      await bob.goto(url + address);
      await shows(bob, '.preview h2', ['Wyverns']);
    }
    await assertAccessible(bob);
    ada.on('dialog', (dialog) => dialog.accept());
    await ada.click('text=Delete article');
    await shows(bob, '.preview h2', []);
  });

  it('signs in by keyboard alone, and takes a picture', async (test) => {
    const { url } = await start(test);
    await signUp(test, url, 'ada');
    const page = await open(test, `${url}settings`, { viewport: { width: 360, height: 700 } });
    assert.equal(page.url(), `${url}login`);
    await assertAccessible(page);
    for (let presses = 0; presses < 4; presses++) await page.keyboard.press('Tab');
    await page.keyboard.type('ada@example.com');
    await page.keyboard.press('Tab');
    await page.keyboard.type('long enough\n');
    await shows(page, 'h1', ['Conduit']);
    await page.click('text=Settings');
    await page.setInputFiles('[type=file]', { name: 'me.png', mimeType: 'image/png', buffer: readFileSync(path.join(root, 'docs/todomvc.png')) });
    await eventually(() => page.locator('img.avatar').evaluateAll((all) => all.map((image) => image.naturalWidth > 0)), [true]);
    await assertAccessible(page);
    await submit(page, { bio: 'Counts things', password: 'another one' });
    await shows(page, '.banner p', ['Counts things']);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    await page.click('text=Edit profile');
    await page.click('text=Sign out');
    await shows(page, '.bar nav a', ['Sign in', 'Sign up']);
  });

  it('can be read with no JavaScript, and by a feed reader', async (test) => {
    const { url, folder } = await start(test);
    await run(path.join(app, 'server'), ['run', 'seed', '12', '--database', path.join(folder, 'polyrpc.sqlite')]);
    await eventually(async () => (await (await fetch(`${url}api/articles`)).json()).articlesCount, 12);
    const writer = await signUp(test, url, 'ada');
    await assertAccessible(writer);
    await publish(writer, 'Dragons & co');
    const page = await open(test, url, { javaScriptEnabled: false });
    await page.click('text=Older');
    await eventually(() => page.locator('.preview').count(), 3);
    await page.fill('[name=q]', 'dragon');
    await page.press('[name=q]', 'Enter');
    await page.click('h2 >> text=Dragons');
    await shows(page, '.prose strong', ['bold']);
    assert.equal(await page.getAttribute('[property="og:description"]', 'content'), 'A <short> tale');
    assert.equal((await fetch(`${url}article/none`)).status, 404);

    const read = async (address, selector) => writer.evaluate(
      ([text, selector]) => [...new DOMParser().parseFromString(text, 'text/xml').querySelectorAll(selector)].map((node) => node.textContent),
      [await (await fetch(url + address)).text(), selector],
    );
    assert.deepEqual((await read('feed.xml', 'item > title, item > link')).slice(0, 2), ['Dragons & co', page.url()]);
    assert.equal((await read('sitemap.xml', 'loc')).length, 13);
  });
});
