import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';

import { build, enter, newFolder, open, serve, serveStatic, shows } from './harness.js';

describe('externs', () => {
  it('carry every shape of value, and turn each failure into an error', async (test) => {
    const page = await open(test, (await serve(test, await build('tests/browser/apps/externs'))).url);
    const lines = (await page.locator('#polyrpc-output[data-finished]').textContent()).trimEnd().split('\n');
    const wrong = (name, why) => new RegExp(`^the extern \`${name}\` gave a result that does not have its type: .*${why}`);
    const expected = [
      /^same$/,
      /^same$/,
      /^same$/,
      /^{"name":null,"outcome":{"Err":"é"},"pair":\[true,null],"shapes":\["Dot",{"Circle":null},{"Group":\[{"Line":\[-1,2]}]}]}$/,
      /^42$/,
      /^9007199254740993$/,
      /^1 none$/,
      /^ff00ff00$/,
      /^the extern `throws` failed: on purpose$/,
      /^the extern `rejects` failed: no$/,
      /^the extern `missing` failed: its file exports no such function$/,
      wrong('parse', '1.5'),
      wrong('parse', 'string'),
      wrong('parse', 'length 3'),
      wrong('parse', 'Square'),
      wrong('parse', 'missing field `a`'),
      /^the extern `echo` cannot take these arguments: 9007199254740993/,
      /^the extern `echo` cannot take these arguments: a value is nested too deeply$/,
      /^the extern `panics` failed: on purpose$/,
      wrong('add', 'expected a string'),
      /^the extern `small` cannot take these arguments: .*300/,
    ];
    assert.equal(lines.length, expected.length, lines.join('\n'));
    expected.forEach((pattern, index) => assert.match(lines[index], pattern));
  });

  it("blames the author's file for a Rust error, and the manifest's line for a mistake there", async () => {
    const folder = newFolder();
    const write = (name, text) => writeFileSync(path.join(folder, name), text);
    const fails = (stderr) => assert.rejects(build(folder), { code: 1, stderr });
    write('main.rl', 'extern next : Int -client-> Int = "next.rs"; main : Int = next 1');
    await fails(/cannot read .*next\.rs/);
    write('next.rs', 'pub fn next(number: i64) -> i64 {\n    "one"\n}\n');
    write('polyrpc.toml', '[client.dependencies]\n\n[sever.dependencies]\n');
    await fails(/unknown field `sever`[^]*polyrpc\.toml:3:2/);
    write('polyrpc.toml', '');
    await fails(/mismatched types[^]*next\.rs:2:5/);
  });
});

describe('the examples of externs', () => {
  it('parse a version with a Rust crate', async (test) => {
    const page = await open(test, (await serve(test, await build('examples/extern-rust'))).url);
    await enter(page, 'input', '1.20.3-beta');
    await shows(page, 'p', ['1.20, a preview']);
    await enter(page, 'input', '!');
    await shows(page, 'p', ["unexpected character '!' after pre-release identifier"]);
  });

  it('format and hash with the browser, from static files', async (test) => {
    const page = await open(test, (await serveStatic(test, await build('examples/extern-javascript'))).url);
    await page.fill('input', 'EU');
    await shows(page, 'p', ['the extern `formatMoney` failed: Invalid currency code : EU']);
    await page.fill('input', 'USD');
    await shows(page, 'p', ['$1,234.50, whose SHA-256 begins 3d3dd8fe']);
  });
});
