// `make trip`: from nothing to a deployed app, for both ways of installing, with the checkout gone. The archive
// gets as far as `build` with no Rust.
// It builds in release mode with an empty cache, so it is too slow for `make test`.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';

import { enter, newFolder, open, root, serve, shows } from './browser/harness.js';
import { develop, newProject } from './browser/tutorial.js';

const env = { ...process.env, POLYRPC_CACHE: process.env.TRIP_CACHE ?? newFolder() };
// Not the checkout's: cargo would take what was built there for the clone's crates, however old.
const target = newFolder();
const run = (cwd, command, ...words) => execFileSync(command, words, { cwd, env, stdio: ['ignore', 'inherit', 'inherit'] });

/** Each installs into `home` from a clone, and gives the command's path. */
const WAYS = {
  'cargo install': (clone, home) => {
    run(home, 'cargo', 'install', '--locked', '--git', `file://${clone}`, 'polyrpc', '--target-dir', target, '--root', home);
    // Cargo keeps a checkout of its own.
    const checkouts = path.join(process.env.CARGO_HOME ?? path.join(process.env.HOME, '.cargo'), 'git');
    for (const kind of ['checkouts', 'db']) {
      const clones = readdirSync(path.join(checkouts, kind)).filter((name) => name.startsWith(`${path.basename(clone)}-`));
      clones.forEach((name) => rmSync(path.join(checkouts, kind, name), { recursive: true }));
    }
    return path.join(home, 'bin/polyrpc');
  },
  'the archive': (clone, home) => {
    run(clone, 'make', 'dist', `CARGO_TARGET_DIR=${target}`);
    const [archive] = readdirSync(path.join(clone, 'dist'));
    run(home, 'tar', '--extract', '--strip-components', '1', '--file', path.join(clone, 'dist', archive));
    return path.join(home, 'polyrpc');
  },
};

describe('the trip', () => {
  for (const [way, install] of Object.entries(WAYS)) {
    it(`begins with ${way}`, async (test) => {
      const clone = newFolder();
      run(root, 'git', 'clone', '--quiet', root, clone);
      const polyrpc = install(clone, newFolder());
      rmSync(clone, { recursive: true });
      const setUp = () => ['setup', 'doctor'].forEach((command) => run(newFolder(), polyrpc, command));
      const hasRust = way !== 'the archive';
      if (hasRust) setUp();

      const project = await newProject(polyrpc, hasRust ? env : { PATH: newFolder(), HOME: newFolder() });
      await (await develop(test, project)).stop();
      if (!hasRust) await assert.rejects(project.run('build'), { code: 3, stderr: /Rust .* is not installed[^]*rustup\.rs/ });
      setUp();
      run(project.folder, polyrpc, 'build', '--release');
      const elsewhere = newFolder();
      copyFileSync(path.join(project.folder, 'dist/server'), path.join(elsewhere, 'server'));
      rmSync(project.folder, { recursive: true });

      const first = await serve(test, elsewhere, { folder: elsewhere });
      const page = await open(test, first.url);
      await enter(page, 'input', 'deployed');
      await page.click('.like');
      await shows(page, '.like', ['♥ 1']);
      await first.stop();
      const later = await open(test, (await serve(test, elsewhere, { folder: elsewhere })).url);
      await shows(later, 'li span, .like', ['deployed', '♥ 1']);
      assert.equal(await later.title(), 'wall');
    });
  }
});
