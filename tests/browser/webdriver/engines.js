// Starts Firefox or WebKit as Debian packages them, which Playwright cannot drive.
//
// Each engine gives `send(command, parameters)` for WebDriver's commands, and `stop()`.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program, and gives the function that ends it with all that it has started. */
function start(command, flags, folder) {
  const env = { ...process.env, HOME: folder, XDG_CACHE_HOME: folder, XDG_DATA_HOME: folder, NO_AT_BRIDGE: '1' };
  const child = spawn(command, flags, { detached: true, stdio: 'ignore', env });
  const exited = once(child, 'exit');
  return () => process.kill(-child.pid, 'SIGTERM') && exited;
}

async function whenListening(port) {
  for (let tries = 0; tries < 600; tries++) {
    const socket = connect(port, '127.0.0.1');
    if (await once(socket, 'connect').then(() => true, () => false)) return socket;
    await sleep(100);
  }
  throw new Error('the browser did not start: run scripts/setup browsers');
}

/** Firefox takes the commands over Marionette: JSON after its length and a colon. */
export async function firefox(folder) {
  const port = await freePort();
  const preferences = { 'marionette.port': port, 'focusmanager.testmode': true, 'network.connectivity-service.enabled': false };
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(path.join(folder, 'user.js'), lines.join(''));
  const stop = start(process.env.FIREFOX ?? 'firefox-esr', ['--headless', '--marionette', '--profile', folder], folder);
  const socket = await whenListening(port);
  const chunks = socket.on('error', () => {})[Symbol.asyncIterator]();
  let received = Buffer.alloc(0);

  async function receive() {
    for (;;) {
      const start = received.indexOf(':') + 1;
      const end = start + parseInt(received.subarray(0, start));
      if (start > 0 && received.length >= end) {
        const message = JSON.parse(received.subarray(start, end));
        received = received.subarray(end);
        return message;
      }
      received = Buffer.concat([received, (await chunks.next()).value]);
    }
  }

  async function send(command, parameters = {}) {
    const message = JSON.stringify([0, 1, `WebDriver:${command}`, parameters]);
    socket.write(`${Buffer.byteLength(message)}:${message}`);
    const [, , error, result] = await receive();
    if (error) throw new Error(error.message);
    return result?.value;
  }

  await receive();
  await send('NewSession');
  return { send, stop };
}

/** WebKit needs a display. Each browser has its own, so that none takes the focus from another. */
export async function webkit(folder) {
  const paths = { Navigate: '/url', Back: '/back', Refresh: '/refresh', ExecuteScript: '/execute/sync', PerformActions: '/actions' };
  const port = await freePort();
  const stop = start('xvfb-run', ['--auto-servernum', '--server-args=-screen 0 1280x1024x24', 'WebKitWebDriver', `--port=${port}`], folder);
  (await whenListening(port)).destroy();

  async function post(address, parameters = {}) {
    const response = await fetch(`http://127.0.0.1:${port}/session${address}`, { method: 'POST', body: JSON.stringify(parameters) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${value.error}: ${value.message}`);
    return value;
  }

  const { sessionId } = await post('', { capabilities: {} });
  return { send: (command, parameters) => post(`/${sessionId}${paths[command]}`, parameters), stop };
}
