// Follows the tutorial with a given `polyrpc`, as its reader would.

import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';

import { enter, eventually, newFolder, open, root, shows } from './harness.js';

export const BUILD_SECONDS = 1200;
const OVERLAY = '#polyrpc-dev';

export function replace(file, old, replacement) {
  const text = readFileSync(file, 'utf8');
  assert.equal(text.split(old).length, 2, `${file} should have this once:\n${old}`);
  writeFileSync(file, text.replace(old, () => replacement));
}

/** A function for each `diff` block, which applies it in a project. */
function changes(project) {
  const blocks = [...readFileSync(path.join(root, 'docs/tutorial.md'), 'utf8').matchAll(/```diff\n([^]*?)```/g)];
  return blocks.map(([, block]) => () => {
    for (const [file, ...lines] of block.split(/^--- /m).slice(1).map((hunk) => hunk.trimEnd().split('\n'))) {
      const without = (mark) => lines.filter((line) => line[0] !== mark).map((line) => `${line.slice(1)}\n`).join('');
      replace(path.join(project, file), without('+'), without('-'));
    }
  });
}

export async function newProject(polyrpc, env = process.env) {
  const parent = newFolder();
  await promisify(execFile)(polyrpc, ['new', 'wall'], { cwd: parent, env });
  const folder = path.join(parent, 'wall');
  return { folder, run: (...words) => promisify(execFile)(polyrpc, words, { cwd: folder, env }), polyrpc, env };
}

export async function startDev(test, { folder, polyrpc, env }, ...flags) {
  const child = spawn(polyrpc, ['dev', '--port', '0', ...flags], { cwd: folder, env });
  const exited = once(child, 'exit');
  const dev = { log: '', stop: () => (child.kill(), exited) };
  child.stderr.setEncoding('utf8').on('data', (text) => (dev.log += text));
  test.after(dev.stop);
  await eventually(() => /http:\S+/.test(dev.log) || dev.log, true);
  return Object.assign(dev, { url: dev.log.match(/http:\S+/)[0], lastLine: () => dev.log.trimEnd().split('\n').at(-1) });
}

/** From `polyrpc dev` up to the deployment. It leaves one note, which has one like. */
export async function develop(test, project) {
  const [heading, removal, itsTest, likes, migration, ...unfollowed] = changes(project.folder);
  assert.equal(unfollowed.length, 0);
  const dev = await startDev(test, project);
  const [page, other] = [await open(test, dev.url), await open(test, dev.url)];
  const showsSoon = (selector, texts) => eventually(() => page.locator(selector).allTextContents().catch(() => 'reloading'), texts, BUILD_SECONDS);
  const overlayHas = (words) => page.locator(OVERLAY, { hasText: words }).waitFor({ timeout: BUILD_SECONDS * 1000 });
  await showsSoon('h1', ['Notes']);
  for (const note of ['milk', 'thé']) await enter(page, 'input', note);
  await shows(other, 'li span', ['thé', 'milk']);

  heading();
  await showsSoon('h1', ['Our wall']);
  await eventually(() => dev.lastLine().split(' in ')[0], 'Ready: loaded');
  const main = path.join(project.folder, 'main.rl');
  replace(main, '"Our wall"', '"Our wall');
  await overlayHas(/this string is not closed[^]*main\.rl:\d+/);
  assert.match(dev.log, /this string is not closed/);
  replace(main, '"Our wall', '"Our wall"');
  await showsSoon(OVERLAY, []);

  removal();
  await showsSoon('.remove', ['×', '×']);
  await page.locator('.remove').last().click();
  await showsSoon('li span', ['thé']);
  itsTest();
  assert.match((await project.run('test')).stdout, /deletesANote[^]*3 passed/);

  likes();
  await overlayHas('the type of `notes` has changed');
  migration();
  await showsSoon('.like', ['♥ 0']);
  await page.click('.like');
  await showsSoon('.like', ['♥ 1']);
  await project.run('fmt', '--check');
  assert.doesNotMatch(dev.log, /Compiling \S+ v\d|Finished/);
  return dev;
}
