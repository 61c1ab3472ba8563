// The programs of docs/pages.md, as they are printed there.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';

import { CALLS, build, countResults, enter, eventually, newFolder, open, root, serve, shows } from './harness.js';

const manual = readFileSync(path.join(root, 'docs/pages.md'), 'utf8');
const block = (heading, language) => manual.split(`\n## ${heading}\n`)[1].split(`\`\`\`${language}\n`)[1].split('```')[0];

function project(files) {
  const folder = newFolder();
  mkdirSync(path.join(folder, 'www'));
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(folder, name), text);
  return build(folder);
}

describe("the manual's", () => {
  it('first app never drops or doubles a note, whichever of a reply and an update comes first', async (test) => {
    const { url } = await serve(test, await project({ 'main.rl': block('App', 'rl') }));
    const [page, other] = [await open(test, 'about:blank'), await open(test, url)];
    const updates = countResults(page);
    await page.goto(url);
    await eventually(updates, 1);
    await page.locator('ul').evaluate((list) => {
      window.seen = [];
      new MutationObserver(() => window.seen.push(list.innerText.replaceAll('\n', ','))).observe(list, { childList: true, subtree: true, characterData: true });
    });
    const held = [];
    await page.route(CALLS, (route) => held.push(route));
    for (const note of ['a', 'b']) await enter(page, 'input', note);
    const response = await held[0].fetch();
    await eventually(updates, 2);
    await held[0].fulfill({ response });
    await eventually(() => held.length, 2);
    await held[1].continue();
    await shows(other, 'li', ['b', 'a']);
    await enter(other, 'input', 'c');
    await shows(page, 'li', ['c', 'b', 'a']);
    assert.deepEqual(await page.evaluate(() => window.seen), ['a', 'b,a', 'c,b,a']);
  });

  it('widget takes a list of records, and gives a typed detail or an error', async (test) => {
    const app = await project({
      'main.rl': block('Widgets', 'rl'),
      'www/bar-chart.js': block('Widgets', 'js'),
      'www/index.html': `<!doctype html><head>${manual.match(/<script .*?<\/script>/)[0]}</head><body></body>`,
    });
    const page = await open(test, (await serve(test, app)).url);
    await page.getByText('Bar 1').click();
    await eventually(() => page.locator('button').evaluateAll((all) => all.map((bar) => bar.style.height)), ['30px', '70px']);
    await page.locator('bar-chart').evaluate((chart) => chart.dispatchEvent(new CustomEvent('pick', { detail: { index: 'one' } })));
    await eventually(async () => (await page.textContent('#polyrpc-error')).split('wrong: ')[1], 'in field "index": expected a whole number, but found a string');
    await shows(page, 'button', ['Bar 0', 'Bar 1']);
  });
});
