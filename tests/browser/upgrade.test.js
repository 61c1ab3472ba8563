// A page's work outlives a save under `polyrpc dev`, and a deploy.

import assert from 'node:assert/strict';
import { appendFileSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';

import { balance, build, caret, eventually, interpret, newFolder, open, polyrpc, root, serve, shows } from './harness.js';
import { BUILD_SECONDS, replace, startDev } from './tutorial.js';

const SECOND = [['h1 [] [text "First"]', 'input [] [], h1 [] [text "Second"]'], ['Writing | Reading Int', 'Idle | Reading Int | Writing'], ['\\server: _. !clicks;', '\\server: _. 1000 + !clicks;']];
const UNFIT = [['"First"', '"Unfit"'], ['notice : String }', 'notice : String, extra : Int }'], ['notice = "" }', 'notice = "", extra = 0 }']];
const INDEX = '<!doctype html><html><head><link rel="stylesheet" href="style.css"></head><body><div id="app"></div></body></html>';

function draftProject(...edits) {
  const folder = newFolder();
  const main = path.join(folder, 'main.rl');
  cpSync(path.join(root, 'tests/browser/apps/draft.rl'), main);
  mkdirSync(path.join(folder, 'www'));
  writeFileSync(path.join(folder, 'www/index.html'), INDEX);
  writeFileSync(path.join(folder, 'www/style.css'), '');
  const edit = (...pairs) => pairs.forEach(([old, replacement]) => replace(main, old, replacement));
  edit(...edits);
  return { folder, polyrpc, edit };
}

async function beginWork(page) {
  await page.waitForSelector('#hold', { timeout: BUILD_SECONDS * 1000 });
  await eventually(() => page.evaluate(() => 'polyrpcEarly' in window), false);
  await page.click('#hold');
  await page.fill('textarea', 'not in the model');
  await page.fill('#draft', 'half written');
  await page.evaluate(() => {
    document.querySelector('#draft').setSelectionRange(2, 4);
    document.querySelector('#box').scrollTop = 70;
    scrollTo(0, 40);
    window.isSameDocument = true;
  });
}

async function assertWorkKept(page, isSameDocument = true) {
  const read = async () => [
    await page.inputValue('#draft'), await page.inputValue('textarea'), await caret(page), await page.textContent('p'),
    await page.evaluate(() => [document.querySelector('#box').scrollTop, scrollY, Boolean(window.isSameDocument)]),
  ];
  await eventually(() => read().catch(() => 'loading'), ['half written', 'not in the model', ['draft', 2, 4], 'Reading 1 2 ', [70, 40, isSameDocument]]);
}

const titled = (page, title, seconds) => eventually(() => page.locator('h1').allTextContents().catch(() => 'loading'), [title], seconds);

async function redeploy(test, server, app) {
  await server.stop();
  return serve(test, app, server);
}

describe('a save', () => {
  for (const flags of [[], ['--compiled']]) {
    it(`keeps the model, the fields, the caret and the scroll, under ${['dev', ...flags].join(' ')}`, async (test) => {
      const project = draftProject();
      const dev = await startDev(test, project, ...flags);
      const page = await open(test, `${dev.url}deep?a=1`);
      await beginWork(page);
      project.edit(['"First"', '"First']);
      await page.locator('#polyrpc-dev', { hasText: 'not closed' }).waitFor();
      project.edit(['"First]', '"First"]'], ['[ h1', '[ span [] [], h1']);
      await shows(page, 'span', [''], BUILD_SECONDS);
      await eventually(() => dev.lastLine().split(' in ')[0], flags.length ? 'Ready: built the client' : 'Ready: loaded');
      project.edit(...SECOND);
      await titled(page, 'Second', BUILD_SECONDS);
      appendFileSync(path.join(project.folder, 'www/style.css'), 'h1 { color: rgb(1, 2, 3) }');
      await eventually(() => page.locator('h1').evaluate((title) => getComputedStyle(title).color), 'rgb(1, 2, 3)');
      await assertWorkKept(page);
      await page.click('#click');
      await page.click('#read');
      await shows(page, '#click, p', ['1 of 1001', 'Reading 1 2 held']);
      assert.equal(page.url(), `${dev.url}deep?a=1`);
    });
  }

  it('keeps them through a reload, and says why when it cannot', async (test) => {
    const project = draftProject();
    const page = await open(test, (await startDev(test, project)).url);
    await beginWork(page);
    replace(path.join(project.folder, 'www/index.html'), '<head>', '<head><title>New</title>');
    await assertWorkKept(page, false);

    project.edit(['"First"', '"\\(1 / (Set.size model.tags - 2))"']);
    await page.locator('#polyrpc-error', { hasText: 'division by zero' }).waitFor();
    project.edit(['"\\(1 / (Set.size model.tags - 2))"', '"Mended"']);
    await titled(page, 'Mended');
    await shows(page, 'p, #polyrpc-error', ['Reading 1 2 ']);
    await page.click('#polyrpc-afresh');
    await eventually(() => page.textContent('p').catch(() => 'loading'), 'Writing 0 ');

    await beginWork(page);
    project.edit(...UNFIT.slice(1));
    await page.locator('#polyrpc-reason', { hasText: 'Started afresh, because `model.extra` is new, and is no Option.' }).waitFor();
    await shows(page, 'p', ['Writing 0 ']);
  });
});

describe('a deploy', () => {
  it('upgrades a release build in place, once the user rests', async (test) => {
    const [first, second] = [await build(draftProject().folder, '--release'), await build(draftProject(...SECOND).folder, '--release')];
    const server = await serve(test, first);
    const page = await open(test, server.url);
    await beginWork(page);
    await redeploy(test, server, second);
    await shows(page, '#click', ['0 of 1000']);
    for (let presses = 0; presses < 15; presses++) await Promise.all([page.keyboard.press('Shift'), sleep(150)]);
    assert.equal(await page.textContent('h1'), 'First');
    await titled(page, 'Second');
    await assertWorkKept(page);
    await page.click('#click');
    await page.click('#read');
    await shows(page, '#click, p', ['1 of 1001', 'Reading 1 2 held']);
    await sleep(2000);
    assert.equal(await page.locator('#polyrpc-outdated').count(), 0);
  });

  it('leaves a tab working if its model does not fit, with a notice that the app can replace', async (test) => {
    const unfit = await interpret(draftProject(...UNFIT).folder);
    const own = draftProject(['Total total ()]', 'Total total (), Sub.onNewVersion Outdated]']);
    for (const [project, notices] of [[own, ['Reading 1 2 outdated']], [draftProject(), ['Reading 1 2 ', 'Reload', 'Later']]]) {
      const server = await serve(test, await interpret(project.folder));
      const page = await open(test, server.url);
      await beginWork(page);
      await redeploy(test, server, unfit);
      await shows(page, 'p, #polyrpc-outdated button', notices);
      await page.click('#click');
      await shows(page, '#click, p, #polyrpc-outdated button', ['1 of 1', ...notices]);
      if (project === own) continue;
      await page.click('text="Reload"');
      await titled(page, 'Unfit');
    }
  });

  it('moves a tab back only after a rollback has lasted, and reloads a page whose script is gone once', async (test) => {
    const [first, second] = [await interpret(draftProject().folder), await interpret(draftProject(...SECOND).folder)];
    const server = await redeploy(test, await serve(test, first), second);
    const page = await open(test, 'about:blank');
    await page.clock.install();
    await page.goto(server.url);
    await beginWork(page);
    const secondsPage = await (await fetch(server.url)).text();
    await redeploy(test, server, first);
    await shows(page, '#click', ['0 of 0']);
    await sleep(2500);
    assert.equal(await page.textContent('h1'), 'Second');
    await page.clock.fastForward(301_000);
    await eventually(async () => (await page.evaluate(() => document.querySelector('#click').click()), await sleep(300), page.textContent('h1')), 'First');
    assert.equal(await page.inputValue('#draft'), 'half written');

    const late = await open(test, 'about:blank');
    await late.route(server.url, (route) => route.fulfill({ contentType: 'text/html', body: secondsPage }), { times: 1 });
    await late.goto(server.url, { waitUntil: 'commit' });
    await titled(late, 'First');
  });
});

describe('a half-written article in Conduit', () => {
  it('survives a save, a compile error, and a rolling deploy under load, with no call lost or doubled', async (test) => {
    const top = newFolder();
    for (const folder of ['examples/conduit', 'packages/markdown']) cpSync(path.join(root, folder), path.join(top, folder), { recursive: true });
    const folder = path.join(top, 'examples/conduit');
    const [forms, site] = ['Views/Forms.rl', 'Server/Site.rl'].map((name) => path.join(folder, name));
    const begin = async (url, username) => {
      const page = await open(test, `${url}register`);
      for (const [name, text] of Object.entries({ username, email: `${username}@example.com`, password: 'long enough' })) await page.fill(`[name=${name}]`, text);
      await page.click('form .primary');
      await page.click('text=Write');
      await page.fill('[name=title]', `By ${username}`);
      await page.fill('[name=description]', 'A tale');
      await page.fill('textarea', 'Once upon a');
      await page.evaluate(() => (window.isSameDocument = true));
      return page;
    };
    const finish = async (page, username) => {
      await page.keyboard.type(' time');
      await page.click('form .primary');
      await titled(page, `By ${username}`);
      assert.match(await page.textContent('main'), /Once upon a time/);
      assert.ok(await page.evaluate(() => window.isSameDocument));
    };
    const first = await build(folder);

    const dev = await startDev(test, { folder, polyrpc });
    await eventually(() => dev.lastLine().split(':')[0], 'Ready', BUILD_SECONDS);
    const author = await begin(dev.url, 'ada');
    replace(forms, '"New article"', '"New story');
    await author.locator('#polyrpc-dev', { hasText: 'Forms.rl' }).waitFor();
    replace(forms, '"New story', '"New article"');
    replace(forms, '[ line "Title"', '[ small [] [text "Take your time"], line "Title"');
    replace(site, 'perPage : Int = 10', 'perPage : Int = 5');
    await shows(author, 'form small', ['Take your time']);
    await eventually(() => dev.lastLine().split(' in ')[0], 'Ready: loaded');
    await finish(author, 'ada');
    await dev.stop();

    replace(site, 'load : Route', 'ping : Unit -> Unit = \\server: _. ();\n\nload : Route');
    replace(path.join(folder, 'main.rl'), 'Chose [] => (model, []);', 'Chose [] => (model, [Cmd.effect Site.ping]);');
    const second = await build(folder);
    const old = await serve(test, first);
    const balancer = await balance(test, [old, await serve(test, first, { folder: old.folder })]);
    const [writer, talker] = [await begin(balancer.url, 'bob'), await begin(balancer.url, 'eve')];
    await finish(talker, 'eve');
    await writer.evaluate(() => {
      window.versions = [false];
      const note = (isNew = Boolean(document.querySelector('form small'))) => window.versions.at(-1) !== isNew && window.versions.push(isNew);
      new MutationObserver(() => note()).observe(document.body, { childList: true, subtree: true });
    });
    let isRolling = true;
    const said = [];
    const talking = (async () => {
      while (isRolling) {
        said.push(`comment ${said.length}`);
        await talker.fill('textarea', said.at(-1));
        await talker.click('form .primary');
        await eventually(() => talker.inputValue('textarea'), '');
      }
    })();
    for (const index of [0, 1]) {
      const [leaving, fresh] = [balancer.servers[index], await serve(test, second, { folder: old.folder })];
      await leaving.stop();
      await sleep(300);
      balancer.servers[index] = fresh;
      await sleep(3000);
    }
    isRolling = false;
    await talking;
    await eventually(async () => (await talker.locator('.comment > p').allTextContents()).sort(), said.toSorted());
    assert.ok(said.length > 5);
    await shows(writer, 'form small', ['Take your time']);
    assert.deepEqual(await writer.evaluate(() => window.versions), [false, true]);
    await finish(writer, 'bob');
  });
});
