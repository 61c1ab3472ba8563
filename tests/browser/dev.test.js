import assert from 'node:assert/strict';
import { appendFileSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';

import { eventually, open, polyrpc, root, shows } from './harness.js';
import { BUILD_SECONDS, develop, newProject, replace, startDev } from './tutorial.js';

describe('polyrpc dev', () => {
  it('goes through the tutorial, and keeps the data', async (test) => {
    const project = await newProject(polyrpc);
    const dev = await develop(test, project);
    const page = await open(test, `${dev.url}a/deep/link`);
    await shows(page, '.like', ['♥ 1']);

    replace(path.join(project.folder, 'main.rl'), 'note.likes + 1', 'note.likes + 2');
    const saves = () => dev.log.match(/^Ready/gm).length;
    await eventually(saves, saves() + 1);
    appendFileSync(path.join(project.folder, 'www/style.css'), 'h1 { font-size: 50px }');
    await eventually(() => page.locator('h1').evaluate((title) => getComputedStyle(title).fontSize).catch(() => 'reloading'), '50px');
    assert.match(dev.lastLine(), /^Ready: checked/);

    const data = await open(test, `${dev.url}_polyrpc/dev/data`);
    assert.match(await data.locator('tr', { hasText: 'latest' }).first().innerText(), /^[\d:]{8}\s+latest\s+live\s+[\d.]+\s+\d+\s+\d+\s+1$/);
    await data.click('nav >> text=notes');
    await shows(data, 'th', ['key', 'id', 'likes', 'text']);
    await shows(data, 'main p', ['Rows 1 to 1 of 1']);

    const part = await fetch(`${dev.url}style.css`, { headers: { range: 'bytes=-6' } });
    assert.deepEqual([part.status, await part.text()], [206, '50px }']);

    await assert.rejects(project.run('dev', '--port', new URL(dev.url).port), { code: 3, stderr: /port \d+ is in use: .*--port/ });
    await dev.stop();
    const again = await open(test, (await startDev(test, project)).url);
    await again.click('.like', { timeout: BUILD_SECONDS * 1000 });
    await shows(again, '.like', ['♥ 3']);
  });

  it('names a visitor with the page, so that tabs opened together agree', async (test) => {
    const project = await newProject(polyrpc);
    const program = 'who : Unit -> String = \\server: _. Session.visitor ();\nmain : String = who ()';
    writeFileSync(path.join(project.folder, 'main.rl'), program);
    const dev = await startDev(test, project);
    await eventually(() => dev.lastLine().split(':')[0], 'Ready', BUILD_SECONDS);
    const cookieOf = async (headers) => (await fetch(dev.url, { headers })).headers.getSetCookie()[0].split(';')[0];
    const cookie = await cookieOf({});
    assert.match(cookie, /^polyrpc-visitor-/);
    assert.equal(await cookieOf({ cookie }), cookie);
  });

  it('renders, and says which call it has left to the browser', async (test) => {
    const project = await newProject(polyrpc);
    cpSync(path.join(root, 'tests/browser/apps/rendered.rl'), path.join(project.folder, 'main.rl'));
    const dev = await startDev(test, project);
    await eventually(() => dev.lastLine().split(':')[0], 'Ready', BUILD_SECONDS);
    assert.match(await (await fetch(`${dev.url}count`)).text(), /overlay\.js[^]*<li>free<\/li>/);
    await eventually(() => /main\.rl:\d+:\d+: `countVisit` may do more than read/.test(dev.log) || dev.log, true);
    await shows(await open(test, `${dev.url}count`), 'ol li', ['free', 'counted 1', 'read 1']);
  });

  it('passes on routes and files, for a program with no page', async (test) => {
    const project = await newProject(polyrpc);
    cpSync(path.join(root, 'tests/server/apps/depot.rl'), path.join(project.folder, 'main.rl'));
    rmSync(path.join(project.folder, 'www'), { recursive: true });
    const dev = await startDev(test, project);
    await eventually(() => dev.lastLine().split(' in ')[0], 'Ready: loaded', BUILD_SECONDS);
    const send = (method, address, body) => fetch(dev.url + address, { method, body, redirect: 'manual' });
    const say = async (...request) => send(...request).then(async (response) => `${response.status} ${await response.text()}`);
    assert.equal(await say('POST', 'form', 'name=Ada'), '200 Ada');
    assert.equal((await send('GET', 'callback')).status, 303);
    assert.deepEqual([(await send('PUT', 'count', '')).status, (await send('GET', 'nowhere')).status], [405, 404]);
    const content = 'x'.repeat(6_000_000);
    const leave = await send('POST', 'files/a', JSON.stringify({ name: 'a', size: content.length, contentType: 'text/plain' }));
    assert.equal(await say('PUT', await leave.text(), content), '204 ');
    const address = await (await send('GET', 'files/a/url')).text();
    assert.ok((await say('GET', address)) === `200 ${content}`);
    assert.equal((await send('HEAD', address)).headers.get('content-length'), '6000000');
  });
});
