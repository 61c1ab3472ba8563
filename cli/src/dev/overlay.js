// Runs in a page that `polyrpc dev` serves: shows compile errors over it, and carries its model to each save.

import { Unfit, canSwap, isIdle, load, refreshStyles, reloadWithModel, sleep, swap } from '../upgrade.js';

const [release, styles, others, server] = new URL(import.meta.url).search.slice(1).split(',');
let shown = { release, styles, others, server };
let page;

const REASON = 'polyrpcReason';
/** How long a save waits for the commands that are under way, in milliseconds. */
const PATIENCE = 1000;
const COMMON = 'position:fixed;z-index:2147483647;margin:0;color:#f4f4f5;background:#1c1c21f5;font:14px/1.5 ui-monospace,monospace;';
const ERROR = 'inset:0;padding:2rem;overflow:auto;border-top:4px solid #f0554a';
const NOTICE = 'right:1rem;bottom:1rem;max-width:40rem;padding:0.4rem 0.8rem;border:0;border-radius:0.4rem;white-space:pre-wrap';
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const overlay = make('pre', { id: 'polyrpc-dev', role: 'alert' });
const afresh = make('button', { id: 'polyrpc-afresh', textContent: 'Start afresh', style: COMMON + NOTICE, onclick: () => location.reload() });

/** @type {(text: string, style: string) => void} */
function show(text, style) {
  Object.assign(overlay, { textContent: text, style: COMMON + style });
  if (text) document.documentElement.append(overlay);
  else overlay.remove();
}

/** @type {(reason?: string) => Promise<never>} */
function reload(reason) {
  if (reason) sessionStorage[REASON] = reason;
  location.reload();
  return new Promise(() => {});
}

/** Brings the page to this version. @type {(version: typeof shown) => Promise<void>} */
async function follow(version) {
  if (version.styles !== shown.styles) refreshStyles();
  if (['release', 'others', 'server'].some((part) => version[part] !== shown[part])) {
    // A page that has not started, or that has no model, has nothing to lose.
    if (!page?.ask) await reload();
    const began = performance.now();
    const isGoodMoment = () => isIdle(page) || performance.now() - began > PATIENCE;
    const next = await load(page, version.release).catch((error) => (error instanceof Unfit ? reload(error.message) : Promise.reject(error)));
    while (!isGoodMoment()) await sleep(10);
    if (version.others !== shown.others || !canSwap(page, next)) return new Promise(() => reloadWithModel(page));
    const hasSwapped = await swap(page, next, isGoodMoment);
    document.documentElement.append(afresh);
    // Code that has failed on the model has said so, and the next save may mend it.
    if (hasSwapped) page = next;
    else if (!next.hasFailed) return follow(version);
  }
  shown = version;
}

if (sessionStorage[REASON]) {
  const notice = make('div', { id: 'polyrpc-reason', role: 'status', textContent: `Started afresh, because ${sessionStorage[REASON]}.`, style: COMMON + NOTICE });
  delete sessionStorage[REASON];
  document.documentElement.append(Object.assign(notice, { onclick: () => notice.remove() }));
  setTimeout(() => notice.remove(), 15_000);
}
if (release) page = await import(`/${release}`).then((module) => module.polyrpcPage, () => undefined);

// A browser has few connections for one server, so a hidden tab holds none.
let waiting = new AbortController();
document.addEventListener('visibilitychange', () => waiting.abort());

for (let serial = -1; ; ) {
  waiting = new AbortController();
  if (document.hidden) await new Promise((resume) => waiting.signal.addEventListener('abort', resume));
  try {
    const state = await (await fetch(`/_polyrpc/dev/state?${serial}`, { signal: waiting.signal })).json();
    serial = state.serial;
    show(...(state.isBuilding ? ['Building…', NOTICE] : [state.problem, ERROR]));
    if (state.version.styles) await follow(state.version);
  } catch {
    serial = -1;
    if (!waiting.signal.aborted) await sleep(500);
  }
}
