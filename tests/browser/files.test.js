// Uploads from a page.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';

import { build, eventually, open, root, serve, shows } from './harness.js';

const picture = { name: 'list.png', mimeType: 'image/png', buffer: readFileSync(path.join(root, 'docs/todomvc.png')) };
const widths = (page) => page.locator('img').evaluateAll((all) => all.map((image) => image.naturalWidth > 0));

describe('the gallery', () => {
  let app;
  before(async () => (app = await build('examples/gallery')));

  it('takes a chosen and a dropped picture under a base path, and refuses another type', async (test) => {
    const { url } = await serve(test, app, { flags: ['--base-path', '/wall', '--max-body', '2000'] });
    const [page, other] = [await open(test, url), await open(test, url)];
    await page.setInputFiles('input', { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') });
    await shows(page, '[role=alert]', ["the file's type must be image/*"]);
    await page.setInputFiles('input', picture);
    await eventually(() => widths(other), [true]);
    await page.waitForSelector('input');
    const dataTransfer = await page.evaluateHandle((bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], 'dropped.png', { type: 'image/png' }));
      return transfer;
    }, [...picture.buffer]);
    await page.dispatchEvent('h1', 'drop', { dataTransfer });
    await eventually(() => widths(other), [true, true]);
    assert.equal(await other.getAttribute('img', 'alt'), 'dropped.png');
  });

  it('shows progress, and can cancel', async (test) => {
    const page = await open(test, (await serve(test, app)).url);
    await page.waitForSelector('input');
    const network = await page.context().newCDPSession(page);
    await network.send('Network.enable');
    await network.send('Network.emulateNetworkConditions', { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 200_000 });
    await page.setInputFiles('input', { ...picture, buffer: Buffer.alloc(15_000_000) });
    await eventually(() => page.locator('progress').evaluate((bar) => bar.value > 0 && bar.value < bar.max), true);
    await page.click('button');
    await shows(page, '[role=alert]', ['the upload was cancelled']);
    assert.deepEqual(await widths(page), []);
  });

  it('runs no script of an uploaded SVG, even when it is opened as a page', async (test) => {
    const { url } = await serve(test, app);
    const page = await open(test, url);
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>localStorage.ran = 1</script></svg>';
    await page.setInputFiles('input', { name: 'a.svg', mimeType: 'image/svg+xml', buffer: Buffer.from(svg) });
    await eventually(() => widths(page), [true]);
    const saved = page.waitForEvent('download');
    await page.locator('img').evaluate((image) => location.assign(image.src));
    assert.equal((await saved).suggestedFilename(), 'a.svg');
    assert.equal(await page.evaluate(() => localStorage.length), 0);
  });
});
