// What `polyrpc build` ships, whatever the user's settings for cargo.

import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { build, newFolder, open, polyrpc, root, run, serve } from './harness.js';

/** The output of a built program that is no page. */
async function outputOf(test, app) {
  const page = await open(test, (await serve(test, app)).url);
  return page.textContent('#polyrpc-output[data-finished]');
}

/** Builds a program whose server says the word. */
async function buildSaying(word, flags, variables) {
  const folder = newFolder();
  writeFileSync(path.join(folder, 'main.rl'), `say : Unit -> String = \\server: _. "${word}"; main : String = say ()`);
  await run(polyrpc, ['build', folder, '--out', folder, ...flags], variables);
  return folder;
}

const host = (await run('rustc', ['--print', 'host-tuple'])).stdout.trim();
const musl = host.replace(/-gnu$/, '-musl');
const hasMusl = musl !== host && existsSync((await run('rustc', ['--print', 'target-libdir', '--target', musl])).stdout.trim());

describe('a server', () => {
  const skip = !hasMusl && `Rust's musl target cannot be had on this machine`;

  it('is built for musl, by the flag or by the default target, and needs no library', { skip }, async (test) => {
    for (const [word, flags, variables] of [['flag', ['--target', musl]], ['variable', [], { CARGO_BUILD_TARGET: musl }]]) {
      const app = await buildSaying(word, flags, variables);
      assert.equal(await outputOf(test, app), `"${word}"`);
      assert.ok(!readFileSync(path.join(app, 'server')).includes('/ld-linux'));
    }
  });

  it("is this app's under a wrapper, another target folder and profiles that abort", async (test) => {
    const folder = newFolder();
    const [wrapper, log] = ['wrapper', 'log'].map((name) => path.join(folder, name));
    writeFileSync(wrapper, `#!/bin/sh\necho "$*" >>'${log}'\nexec "$@"\n`, { mode: 0o755 });
    const variables = { RUSTC_WRAPPER: wrapper, CARGO_TARGET_DIR: folder, CARGO_PROFILE_RELEASE_PANIC: 'abort' };
    assert.equal(await outputOf(test, await buildSaying('wrapped', ['--release'], variables)), '"wrapped"');
    assert.match(readFileSync(log, 'utf8'), /--crate-name app_server/);
  });

  it('takes RUSTFLAGS, of which the page gets only the conditions', async (test) => {
    const folder = newFolder();
    for (const tier of ['client', 'server']) {
      writeFileSync(path.join(folder, `${tier}.rs`), `#[allow(unexpected_cfgs)] pub fn on_${tier}() -> bool { cfg!(flagged) }`);
    }
    writeFileSync(path.join(folder, 'main.rl'), `extern onClient : Unit -client-> Bool = "client.rs";
      extern onServer : Unit -server-> Bool = "server.rs";
      main : (Bool, Bool) = (onClient (), onServer ())`);
    // The linker for wasm would refuse the last of these.
    await run(polyrpc, ['build', folder, '--out', folder], { RUSTFLAGS: '--cfg flagged -D warnings -C link-arg=-Wl,--as-needed' });
    assert.equal(await outputOf(test, folder), '(True, True)');
  });

  it('is refused, with what to do, for a target that Rust lacks or does not know', async () => {
    await assert.rejects(buildSaying('', ['--target', 'sparcv9-sun-solaris']), { code: 3, stderr: /rustup target add sparcv9-sun-solaris/ });
    await assert.rejects(buildSaying('', ['--target', 'linux']), { code: 2, stderr: /Rust knows no target `linux`/ });
  });
});

describe('a release build of the page', () => {
  // These bytes look like the place of a panic: an address, a length, a line and a column, and a file's name.
  const lookalike = 'src/main.rs\u0000';
  let app;
  before(async () => {
    const folder = newFolder();
    writeFileSync(path.join(folder, 'words.rs'), `pub fn word(index: usize) -> String {
      static PLACES: [(&str, u32, u32); 2] = [("src/main.rs\\0", 3, 4), ("é", 5, 6)];
      let (file, line, column) = std::hint::black_box(&PLACES)[index];
      format!("{file}:{line:03}:{column:?}")
    }`);
    writeFileSync(path.join(folder, 'echo.js'), 'export const echo = (text) => text;');
    writeFileSync(path.join(folder, 'main.rl'), `extern word : Int -client-> String = "words.rs";
      extern echo : String -client-> String = "echo.js";
      main : Unit = (print (echo (word 0)); print (echo (word 1)); print (echo (String.repeat 70 "x")))`);
    app = { source: folder, out: await build(folder, '--release') };
  });

  it("keeps an extern's data and formatting, and every kind of text", async (test) => {
    assert.equal(await outputOf(test, app.out), `${lookalike}:003:4é:005:6${'x'.repeat(70)}`);
  });

  it('says how much a visitor downloads, and on request from which modules', async () => {
    const { stderr } = await run(polyrpc, ['build', app.source, '--out', newFolder(), '--release', '--sizes']);
    const wasm = Number(stderr.match(/under Brotli: ([\d.]+) KB of wasm/)[1]);
    const parts = [...stderr.matchAll(/^ *([\d.]+) KB {2}(.+)$/gm)];
    assert.ok(parts.some(([, , name]) => name === 'module Main'), stderr);
    assert.ok(Math.abs(parts.reduce((sum, [, size]) => sum + Number(size), 0) - wasm) < 0.3, stderr);
  });

  it('names no folder of the machine that built it, and has no long names', () => {
    const folder = path.join(app.out, 'public');
    const page = Buffer.concat(readdirSync(folder).map((name) => readFileSync(path.join(folder, name))));
    assert.ok(page.includes('words.rs'), "the place of the extern's panic is found this way");
    assert.deepEqual([homedir(), root, app.source, 'registry/', 'index.crates', '__wbg_', '__wbindgen_'].filter((text) => page.includes(text)), []);
  });
});
