// Moves a tab to other code, with its model. A tab loads this only once it has heard of another release.
//
// Each release's script exports a `polyrpcPage`, which `cli/src/rust/start.js` and `client-wasm/src/carry.rs` fill in.
// Tabs of every earlier release use this file too, so what it asks of that object can only grow.

import { Unfit, convert } from './carry.js';
import { notePlace, restorePlace } from './place.js';

export { Unfit };

/** @typedef {Record<string, any>} Page */

const ROOT = new URL('..', import.meta.url);
const [SAVED, RELOADED] = ['polyrpcModel', 'polyrpcReloaded'];
const SECOND = 1000;
/** How long a tab must hear of nothing but an earlier release, before it believes in a rollback. */
const ROLLBACK = 300 * SECOND;
const SIGHTINGS_OF_ROLLBACK = 5;
/** How long a tab waits for a good moment while its user rests, before it shows the notice. */
const PATIENCE = 60 * SECOND;
const NOTICE = 'position:fixed;left:0;right:0;bottom:0;z-index:2147483647;padding:12px 16px;color:#fff;background:#444;font:15px/1.4 system-ui,sans-serif;text-align:center';

/** @type {(milliseconds: number) => Promise<void>} */
export const sleep = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

const user = { actedAt: performance.now(), isComposing: false, isPressing: false };
for (const type of ['keydown', 'input', 'compositionstart', 'compositionend', 'pointerdown', 'pointerup', 'pointercancel', 'wheel']) {
  addEventListener(type, (event) => {
    user.actedAt = performance.now();
    if (type.startsWith('pointer')) user.isPressing = type === 'pointerdown';
    else user.isComposing = type === 'compositionstart' || Boolean(event.isComposing);
  }, { capture: true, passive: true });
}

/** @type {(milliseconds: number) => boolean} */
const userHasRested = (milliseconds) => document.hidden || (!user.isComposing && !user.isPressing && performance.now() - user.actedAt >= milliseconds);

/** Whether no message, call or command is under way. @type {(page: Page) => boolean} */
export function isIdle(page) {
  page.ask?.();
  return !page.isBusy;
}

/** @type {(page: Page) => string} */
export const releaseOf = (page) => new URL(page.address).pathname.split('/').pop();

/** @type {(page: Page, next: Page) => Uint8Array} */
function carried(page, next) {
  page.ask?.();
  if (!page.bytes) throw new Unfit('there is no model to keep');
  return convert(page.bytes, page.model, next.model);
}

let loads = 0;

/** Loads a release without starting it, and checks that the model fits. @type {(page: Page, release: string) => Promise<Page>} */
export async function load(page, release) {
  // A query makes a new instance of the module, and tells it not to start.
  const { polyrpcPage: next } = await import(new URL(`${release}?${++loads}`, ROOT));
  if (!next) throw new Error(`this replica does not have ${release}`);
  carried(page, next);
  return next;
}

/** Whether the two can take turns in one document. @type {(page: Page, next: Page) => boolean} */
export const canSwap = (page, next) => page.shell === next.shell && !page.mount.contains(document.body);

/**
 * Starts `next` beside `page`. It takes over the nodes if it can make its view, and if nothing has happened meanwhile.
 * @type {(page: Page, next: Page, isGoodMoment: () => boolean) => Promise<boolean>}
 */
export function swap(page, next, isGoodMoment) {
  return new Promise((resolve, reject) => {
    const first = carried(page, next);
    let [taken, place] = [];
    const fail = () => (next.stop.abort(), resolve(false), false);
    next.carried = () => {
      try {
        const bytes = carried(page, next);
        taken = page.bytes;
        return bytes;
      } catch {
        return first;
      }
    };
    next.takeOver = () => {
      page.ask?.();
      const isSame = taken?.length === page.bytes?.length && taken?.every((byte, index) => byte === page.bytes[index]);
      if (!isSame || !isGoodMoment() || next.stop.signal.aborted) return fail();
      place = notePlace();
      page.stop.abort();
      page.ask();
      page.ask = page.bytes = undefined;
      for (const banner of document.querySelectorAll('#polyrpc-error, #polyrpc-offline, #polyrpc-outdated')) banner.remove();
      return true;
    };
    next.shown = () => (restorePlace(place), resolve(true));
    next.failed = () => ((next.hasFailed = true), fail());
    next.start().catch(reject);
  });
}

/** Fetches the style sheets again, and changes to each once it has come. @type {() => void} */
export function refreshStyles() {
  for (const old of document.querySelectorAll('link[rel=stylesheet]:not([data-stale])')) {
    const address = new URL(old.href);
    if (address.origin !== location.origin) continue;
    address.searchParams.set('polyrpc', Date.now());
    const fresh = Object.assign(old.cloneNode(), { href: address, onload: () => old.remove() });
    fresh.onerror = () => (fresh.remove(), delete old.dataset.stale);
    old.dataset.stale = '';
    old.after(fresh);
  }
}

/** Reloads, and has `resume` go on from here. It throws if the browser will not keep the model. @type {(page: Page) => void} */
export function reloadWithModel(page) {
  page.ask();
  const { notes, elements } = notePlace();
  const kept = notes.map((note, index) => (elements[index].type === 'password' ? { ...note, state: undefined } : note));
  const bytes = btoa(page.bytes.reduce((text, byte) => text + String.fromCharCode(byte), ''));
  sessionStorage[SAVED] = JSON.stringify({ address: location.href, bytes, model: page.model, notes: kept });
  location.reload();
}

/** Gives a page that is about to start the model from before a reload. @type {(page: Page) => void} */
export function resume(page) {
  const saved = sessionStorage[SAVED];
  if (!saved) return;
  const { address, bytes, model, notes } = JSON.parse(saved);
  // The model stays stored until then, in case this load fails.
  page.failed = page.shown = () => delete sessionStorage[SAVED];
  if (address !== location.href) return;
  page.shown = () => (page.failed(), restorePlace({ notes }));
  const converted = convert(Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0)), model, page.model);
  page.carried = () => converted;
}

/** For a page whose script or wasm a replica did not have. It asks others, and then reloads once. @type {(page: Page) => Promise<void>} */
export async function recover({ address }) {
  for (let attempt = 0; attempt < 10; attempt++) {
    try {
      const { polyrpcPage: page } = await import(`${address}?${++loads}`);
      resume(page);
      return await page.start();
    } catch {
      await sleep(200);
    }
  }
  if (Date.now() - (sessionStorage[RELOADED] ?? 0) < 60 * SECOND) throw new Error('the files of this page cannot be loaded');
  sessionStorage[RELOADED] = Date.now();
  location.reload();
}

/** Tells the program of a version that the model does not fit, or else the user. @type {() => Promise<void>} */
async function announce() {
  const event = new Event('polyrpc-outdated', { cancelable: true });
  dispatchEvent(event);
  await sleep(100);
  if (event.defaultPrevented || document.querySelector('#polyrpc-outdated')) return;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const notice = make('div', { id: 'polyrpc-outdated', role: 'status', style: NOTICE });
  const button = (textContent, onclick) => make('button', { textContent, onclick, style: 'margin-left:12px;font:inherit' });
  notice.append('There is a new version. Reloading clears what you have not sent.', button('Reload', () => location.reload()), button('Later', () => notice.remove()));
  document.body.append(notice);
}

/** @type {(page: Page) => Promise<void>} */
async function follow(page) {
  const { release, isLater } = await (await fetch(new URL(`_polyrpc/release?${releaseOf(page)}`, ROOT))).json();
  if (release === releaseOf(page) || release === page.refused) return;
  const hasLasted = page.aloneSince && Date.now() - page.aloneSince >= ROLLBACK && page.sightings >= SIGHTINGS_OF_ROLLBACK;
  if (!hasLasted && (!isLater || page.left?.includes(release))) return;
  try {
    for (let attempt = 0; attempt < 5; attempt++) {
      const next = Object.assign(await load(page, release), { left: [...(page.left ?? []), releaseOf(page)] });
      // A reload can be seen, so it waits until nobody is likely to look.
      const rest = canSwap(page, next) ? SECOND : 60 * SECOND;
      // A widget is made anew, and would lose what is being done in it.
      const isGoodMoment = () => isIdle(page) && userHasRested(rest) && !String(document.activeElement?.localName).includes('-');
      for (let waited = 0; !isGoodMoment(); waited += userHasRested(rest) ? 200 : 0) {
        if (waited > PATIENCE) throw new Unfit('the page is never at rest');
        await sleep(200);
      }
      if (!canSwap(page, next)) return carried(page, next) && reloadWithModel(page);
      if (await swap(page, next, isGoodMoment)) return refreshStyles();
      if (next.hasFailed) break;
      await sleep(SECOND << attempt);
    }
    document.querySelector('#polyrpc-error')?.remove();
    throw new Unfit('the new code cannot show the model');
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    page.refused = release;
    await announce();
  }
}

/** A tab calls this whenever a reply or its socket names another release. @type {(page: Page) => Promise<void>} */
export async function hear(page) {
  // `polyrpc dev` has its own script for this, and retired code still has its socket for a while.
  if (page.stop.signal.aborted || document.querySelector('script[src^="/_polyrpc/dev/"]')) return;
  page.sightings = page.aloneSince ? page.sightings + 1 : 1;
  page.aloneSince ||= Date.now();
  if (page.isFollowing) return;
  page.isFollowing = true;
  // A replica of the other release may answer any of the requests, so a failure is tried again.
  for (let attempt = 0; attempt < 10; attempt++) {
    const hasFailed = await follow(page).then(() => false, () => true);
    await sleep(SECOND);
    if (!hasFailed) break;
  }
  page.isFollowing = false;
}
