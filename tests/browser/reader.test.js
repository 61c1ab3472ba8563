import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, it } from 'node:test';

import { eventually, newFolder, open, polyrpc, root, run, serve, shows } from './harness.js';

const PROFILE = { locale: 'de-DE', timezoneId: 'Europe/Berlin' };

for (const isRelease of [false, true]) {
  describe(isRelease ? 'a release build' : 'a debug build', () => {
    it("follows the reader's locale, and blames the program's own lines", async (test) => {
      const app = newFolder();
      const source = path.join(root, 'tests/browser/apps/reader.rl');
      const { stderr } = await run(polyrpc, ['build', source, '--out', app, ...(isRelease ? ['--release'] : [])]);
      assert.equal(/warning: .*`Debug.log`[^]*reader\.rl:21:12/.test(stderr), isRelease, stderr);

      const server = await serve(test, app);
      const page = await open(test, server.url, PROFILE);
      let logged = '';
      page.on('console', (message) => (logged += `${message.text()}\n`));
      await shows(page, 'li', [
        'de-DE', 'Europe/Berlin', '03.07.2024, 11:46', '1.234,5', '2,00\u00a0€', '(7200000, True)', '{"raw":"w6k=","shown":"[Leave]"}',
      ]);

      await page.click('#log');
      await eventually(() => logged, 'reader.rl:21:12: (0, [])\n');
      await page.click('#leave');
      assert.match(await page.locator('#polyrpc-error').textContent(), /reader\.rl:19:19: /);
      await page.click('#divide');
      await eventually(() => server.log.match(/reader\.rl:[0-9:]*/)?.[0], 'reader.rl:6:41:', 5);
      await eventually(() => /called from reader\.rl:20:16, in `main`/.test(logged), !isRelease);
    });
  });
}
