import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import path from 'node:path';
import { describe, it } from 'node:test';

import { enter, eventually, newFolder, open, root, shows } from './harness.js';

const BUILD_SECONDS = 600;

async function freePorts() {
  const servers = [createServer(), createServer()];
  await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Runs the checkout's Trunk.toml on a copy of the demo, with free ports and the manual's proxy for routes. */
async function serveWithTrunk(test) {
  const [folder, [port, backendPort]] = [newFolder(), await freePorts()];
  for (const part of ['www', 'examples/todomvc']) cpSync(path.join(root, part), path.join(folder, part), { recursive: true, verbatimSymlinks: true });
  const proxyForRoutes = readFileSync(path.join(root, 'docs/routes.md'), 'utf8').split('```toml\n')[1].split('```')[0];
  const settings = `${readFileSync(path.join(root, 'Trunk.toml'), 'utf8')}\n${proxyForRoutes}`
    .replace(/808[01]/g, (fixed) => (fixed === '8080' ? port : backendPort))
    .replace('"run", ', `"run", "--manifest-path", ${JSON.stringify(path.join(root, 'Cargo.toml'))}, `);
  writeFileSync(path.join(folder, 'Trunk.toml'), settings);
  const trunk = spawn('trunk', ['serve'], { cwd: folder, detached: true, stdio: 'ignore' });
  const isGroupAlive = () => {
    try {
      return process.kill(-trunk.pid, 0);
    } catch {
      return false;
    }
  };
  test.after(() => isGroupAlive() && process.kill(-trunk.pid, 'SIGKILL'));
  const answers = (listening) => fetch(`http://127.0.0.1:${listening}/`).then((response) => response.ok, () => false);
  await eventually(() => answers(port), true, BUILD_SECONDS);
  return { folder, trunk, isGroupAlive, url: `http://127.0.0.1:${port}/`, isBackendUp: () => answers(backendPort) };
}

describe('trunk serve', () => {
  it('serves both halves, rebuilds both on an edit, keeps the data, and leaves nothing after Ctrl-C', async (test) => {
    const { folder, trunk, isGroupAlive, url } = await serveWithTrunk(test);
    const page = await open(test, url);
    await enter(page, '.new-todo', 'milk');
    await shows(await open(test, url), 'li label', ['milk']);

    const source = path.join(folder, 'examples/todomvc/main.rl');
    const edited = readFileSync(source, 'utf8').replace('text "todos"', 'text "chores"').replace('items = apply change items', 'items = List.reverse (apply change items)');
    writeFileSync(source, `${edited.trimEnd().replace(/;$/, '')};\necho : Web.Route = Web.route "POST" "api/echo" (\\request. Web.text (Web.readText request))`);
    const heading = () => page.textContent('h1').catch(() => 'reloading');
    await eventually(heading, 'chores', BUILD_SECONDS);
    await enter(page, '.new-todo', 'tea');
    await shows(page, 'li label', ['tea', 'milk']);
    assert.equal(await page.evaluate(async () => (await fetch('api/echo', { method: 'POST', body: 'hello' })).text()), 'hello');

    process.kill(-trunk.pid, 'SIGINT');
    await eventually(isGroupAlive, false);
  });

  it('stops the server when Trunk alone is killed', async (test) => {
    const { trunk, isBackendUp } = await serveWithTrunk(test);
    assert.equal(await isBackendUp(), true);
    trunk.kill('SIGKILL');
    await eventually(isBackendUp, false);
  });
});
