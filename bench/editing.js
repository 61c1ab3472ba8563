// How long an author waits, with the archive's command: for a first page, from a save to the page, and for the tests.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { judge, launch, median, output, root, row } from './support.js';

const ROUNDS = 5;
const FIRST_BUILD_MS = 1200000;
const TITLE = 'h1 [] [text "Conduit"]';
const polyrpc = path.join(output, 'editing/unpacked/polyrpc');
const browser = await launch();

/** @type {(from: string, name: string) => string} */
function copy(from, name) {
  const folder = path.join(output, 'editing', name);
  cpSync(path.join(root, from), folder, { recursive: true });
  return folder;
}

/**
 * The median seconds from saving `edit(original, round)` until the page has an element with `expected(round)` in it.
 * @type {(page: import('playwright-core').Page, file: string, edit: (text: string, round: number) => string, expected: (round: number) => string) => Promise<number>}
 */
async function untilShown(page, file, edit, expected) {
  const [original, times] = [readFileSync(file, 'utf8'), []];
  // The first round fills the compiler's incremental cache.
  for (let round = 0; round <= ROUNDS; round++) {
    await sleep(1500);
    const began = performance.now();
    writeFileSync(file, edit(original, round));
    await page.waitForFunction((text) => document.documentElement.textContent.includes(text), expected(round), { polling: 10, timeout: FIRST_BUILD_MS });
    times.push((performance.now() - began) / 1000);
  }
  writeFileSync(file, original);
  return median(times.slice(1));
}

/** @type {<T>(command: string[], cwd: string, ready: string, use: (page: import('playwright-core').Page) => Promise<T>, env?: object) => Promise<T>} */
async function withServer([command, ...words], cwd, ready, use, env = process.env) {
  const server = spawn(command, words, { cwd, env });
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
  while (!/http:\/\/127\S+/.test(log)) {
    assert.equal(server.exitCode, null, log);
    await sleep(100);
  }
  const page = await browser.newPage();
  await page.goto(log.match(/http:\/\/127[\d.:]+/)[0]);
  await page.waitForSelector(ready, { timeout: FIRST_BUILD_MS });
  const result = await use(page);
  await Promise.all([page.close(), server.kill() && once(server, 'exit')]);
  return result;
}

/** The median seconds for each of Conduit's actions, among 200 articles. @type {(page: import('playwright-core').Page) => Promise<number[]>} */
async function actions(page) {
  await page.evaluate(async () => {
    const post = async (address, body, token) => (await fetch(`api/${address}`, { method: 'POST', body: JSON.stringify(body), headers: { 'content-type': 'application/json', ...token } })).json();
    const { user } = await post('users', { user: { username: 'ada', email: 'ada@example.com', password: 'long enough' } });
    const article = (number) => ({ title: `Tale ${number}`, description: 'A tale', body: 'Once **upon** a time.\n\n'.repeat(30), tagList: [`tag${number % 20}`] });
    for (let number = 0; number < 200; number++) await post('articles', { article: article(number) }, { authorization: `Token ${user.token}` });
  });
  await page.waitForSelector('text=Tale 199');
  const times = await page.evaluate(async () => {
    const timed = async (work, began = performance.now()) => (await work(), performance.now() - began);
    const go = (link, goal) => () => new Promise((arrive) => {
      new MutationObserver((_, observer) => document.querySelector(goal) && arrive(observer.disconnect())).observe(document.body, { childList: true, subtree: true });
      document.querySelector(link).click();
    });
    const works = [go('a[href^="article/"]', 'main strong'), go('a.brand', 'a[href^="article/"] h2, h2 a[href^="article/"]'), async () => (await fetch('api/articles')).text()];
    const all = works.map(() => []);
    for (let round = 0; round < 15; round++) for (const [index, work] of works.entries()) all[index].push(await timed(work));
    return all;
  });
  return times.map((each) => median(each) / 1000);
}

/** An app of 10,000 lines, all of which its page uses. @type {() => string} */
function largeApp() {
  const feature = readFileSync(path.join(root, 'bench/compiler/src/feature.rl'), 'utf8');
  const numbers = Array.from({ length: Math.floor(10_000 / feature.split('\n').length) + 1 }, (_, number) => number);
  const main = path.join(output, 'editing/large/main.rl');
  mkdirSync(path.dirname(main), { recursive: true });
  writeFileSync(main, `${readFileSync(path.join(root, 'bench/compiler/src/library.rl'), 'utf8')}
${numbers.map((number) => feature.replaceAll('NN', number)).join('')}
motto : Unit -> String = \\server: _. "motto";
main : App String (Result String String) = App
  { init = \\_. ("", []), subscriptions = \\_. [Sub.live (\\found. found) motto ()]
  , update = \\found _. case found { Ok text => (text, []); Err _ => ("\\(sum [${numbers.map((number) => `visit${number} ()`).join(', ')}])", []) }
  , view = \\text. Element "h1" [] [Txt text] }
`);
  return main;
}

rmSync(path.join(output, 'editing'), { recursive: true, force: true });
mkdirSync(path.dirname(polyrpc), { recursive: true });
const [archive] = readdirSync(path.join(root, 'dist')).filter((name) => name.endsWith('.tar.gz'));
execFileSync('tar', ['--extract', '--strip-components', '1', '--file', path.join(root, 'dist', archive)], { cwd: path.dirname(polyrpc) });
const [app, dev] = [path.join(output, 'editing/new'), [polyrpc, 'dev', '--port', '0']];
const unpackedAt = performance.now();
execFileSync(polyrpc, ['new', app]);
const bare = { PATH: '', HOME: app };
const firstPage = await withServer(dev, app, 'h1', async (page) => (await page.waitForFunction(() => !window.polyrpcEarly), (performance.now() - unpackedAt) / 1000), bare);

const changed = (/** @type {number} */ round) => `edit ${round}`;
const added = (/** @type {number} */ round) => `new ${round}`;
copy('packages/markdown', 'packages/markdown');
const conduit = copy('examples/conduit', 'examples/conduit');
const [reading, site] = ['Views/Reading.rl', 'Server/Site.rl'].map((name) => path.join(conduit, name));
const measured = [];
for (const flags of [[], ['--compiled']]) {
  rmSync(path.join(conduit, '.polyrpc'), { recursive: true, force: true });
  measured.push(await withServer([...dev, ...flags], conduit, 'h1', async (page) => [
    ...(await actions(page)),
    await untilShown(page, reading, (source, round) => source.replace(TITLE, `${'em [] [], '.repeat(round)}em [] [text "${added(round)}"], ${TITLE}`), added),
    await untilShown(page, site, (source, round) => source.replace('tags = Articles.popularTags ()', `tags = "${changed(round)}" :: Articles.popularTags ()`), changed),
    await untilShown(page, site, (source, round) => source.replace('perPage : Int = 10', `perPage : Int = "${changed(round + 100)}"`), (round) => changed(round + 100)),
  ]));
}
const [[, , , element, server, error], [, , , compiledElement, compiledServer]] = measured;

const large = largeApp();
const inLarge = await withServer(dev, path.dirname(large), 'h1', async (page) => [
  await untilShown(page, large, (source, round) => source.replace('[Txt text]', `[Element "em" [] [Txt "${added(round)}"], Txt text]`), added),
  await untilShown(page, large, (source, round) => source.replace('"motto"', `"${changed(round)}"`), changed),
]);

const peer = copy('bench/table/leptos', 'table/leptos');
copy('bench/table/labels.rs', 'table/labels.rs');
cpSync(path.join(root, 'bench/Cargo.lock'), path.join(peer, 'Cargo.lock'));
writeFileSync(path.join(peer, 'Cargo.toml'), '\n[workspace]\n\n[profile.dev]\ndebug = false\n', { flag: 'a' });
writeFileSync(path.join(peer, 'index.html'), '<!doctype html><head><link data-trunk rel="rust"></head><body></body>');
const [trunk, view] = [[path.join(root, 'scripts/wasm-tool'), 'trunk', 'serve', '--offline', '--port', '8193'], path.join(peer, 'src/main.rs')];
const peersElement = await withServer(trunk, peer, '#create', (page) =>
  untilShown(page, view, (source, round) => source.replace('>"swap"<', `>${'<em />'.repeat(round)}<em>"${added(round)}" {move || selected.get()}</em><`), added));
await browser.close();

const tests = median(Array.from({ length: ROUNDS }, () => {
  const began = performance.now();
  assert.match(String(execFileSync(polyrpc, ['test', app])), /2 passed/);
  return (performance.now() - began) / 1000;
}));

row('In Conduit (ms)', 'dev', 'dev --compiled', 'Ratio');
const names = ['Opening an article', 'Going home', 'Listing articles by the API', 'From a save to a new element', "To a server function's new result", 'To a type error over the page'];
names.forEach((name, index) => row(name, measured[0][index] * 1000, measured[1][index] * 1000, measured[0][index] / measured[1][index]));
row('Elsewhere (s)', '');
row('A new element in 10,000 lines', inLarge[0]);
row('A server function in 10,000 lines', inLarge[1]);
row("A new element in Leptos's table", peersElement);
row('From the archive to a first page', firstPage);
row('`polyrpc test` of a new app', tests);
judge('a save shows in a tenth of the time of a debug build', element <= 0.1 * compiledElement && server <= 0.1 * compiledServer);
judge('a save shows within 300 ms, and sooner than with Leptos', Math.max(element, server) <= 0.3 && element < peersElement);
judge('a save of 10,000 lines shows within 1.5 s', Math.max(...inLarge) <= 1.5);
judge('a first page shows within 10 s', firstPage <= 10);
judge('an error shows within 200 ms', error <= 0.2);
judge('the tests take at most 200 ms', tests <= 0.2);
