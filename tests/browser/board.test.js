import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { build, eventually, open, serve, shows } from './harness.js';

const POSTS = '.post .text';

describe('the board', () => {
  let app;
  before(async () => (app = await build('examples/board')));

  async function submit(page, name, password) {
    await page.fill('[name=name]', name);
    await page.fill('[name=password]', password);
    await page.keyboard.press('Enter');
  }

  async function newUser(test, url, name) {
    const page = await open(test, `${url}sign-up`);
    await submit(page, name, `${name}'s password`);
    await shows(page, '.user', [name]);
    return page;
  }

  async function post(page, text, isPrivate = false) {
    await page.fill('textarea', text);
    await page.setChecked('.composer [type=checkbox]', isPrivate);
    await page.click('.composer button');
    await eventually(() => page.inputValue('textarea'), '');
  }

  it('signs up, out and in, and says why when it will not', async (test) => {
    const { url } = await serve(test, app);
    const page = await newUser(test, url, 'ada');
    await page.reload();
    await page.click('text=Sign out');
    await page.click('.bar >> text=Sign in');
    await eventually(() => page.title(), 'Sign in · Board');
    await submit(page, 'ada', 'not her password');
    await shows(page, '.problem', ['The name or the password is wrong.']);
    await page.click('text=Create an account');
    await submit(page, 'Ada', 'another password');
    await shows(page, '.problem', ['That name is taken.']);
    await page.goBack();
    await shows(page, 'h1', ['Sign in']);
    await submit(page, 'ada', "ada's password");
    await shows(page, '.user', ['ada']);
    assert.equal(await page.evaluate(() => document.cookie), '');
  });

  it('shows shared posts live, a page at a time, and private ones only to their author', async (test) => {
    const { url } = await serve(test, app);
    const [ada, bob] = [await newUser(test, url, 'ada'), await newUser(test, url, 'bob')];
    await post(ada, 'secret', true);
    for (const number of '1234567') await post(ada, number);
    await shows(bob, POSTS, [...'765432']);
    await bob.click('text=Older');
    await shows(bob, POSTS, ['1']);

    await ada.goto(`${url}posts/1`);
    await ada.click('text=Share');
    await shows(bob, POSTS, ['1', 'secret']);
    await bob.locator('.age').last().click();
    await shows(bob, POSTS, ['secret']);
    await ada.click('text=Make private');
    await shows(bob, '.empty', ['There is no such post.']);
    await bob.click('text=Mine');
    await shows(bob, '.empty', ['Nothing here yet.']);
  });

  it('asks in the middle of a delete', async (test) => {
    const { url } = await serve(test, app);
    const [ada, visitor] = [await newUser(test, url, 'ada'), await open(test, url)];
    await post(ada, 'doomed');
    const questions = [];
    for (const [answer, left] of [['dismiss', ['doomed']], ['accept', []]]) {
      ada.once('dialog', (dialog) => questions.push(dialog.message()) && dialog[answer]());
      const answered = ada.waitForResponse(() => questions.length > (answer === 'accept' ? 1 : 0));
      await ada.click('text=Delete');
      await answered;
      await shows(visitor, POSTS, left);
    }
    assert.deepEqual(questions, ['Delete “doomed”?', 'Delete “doomed”?']);
  });

  it('fits a phone', async (test) => {
    const page = await newUser(test, (await serve(test, app)).url, 'a_name_of_20_letters');
    await page.setViewportSize({ width: 360, height: 700 });
    await post(page, 'w'.repeat(300));
    await page.waitForSelector('.post');
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  });
});
