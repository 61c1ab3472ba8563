// Runs in a page that `polyrpc dev` serves: shows compile errors over it, and reloads it after a build.

const version = new URL(import.meta.url).search.slice(1);
const overlay = Object.assign(document.createElement('pre'), { id: 'polyrpc-dev', role: 'alert' });
const COMMON = 'position:fixed;z-index:2147483647;margin:0;color:#f4f4f5;background:#1c1c21f5;font:14px/1.5 ui-monospace,monospace;';
const ERROR = 'inset:0;padding:2rem;overflow:auto;border-top:4px solid #f0554a';
const NOTICE = 'right:1rem;bottom:1rem;padding:0.4rem 0.8rem;border-radius:0.4rem';

/** @type {(text: string, style: string) => void} */
function show(text, style) {
  Object.assign(overlay, { textContent: text, style: COMMON + style });
  if (text) document.documentElement.append(overlay);
  else overlay.remove();
}

// A browser has few connections for one server, so a hidden tab holds none.
let waiting = new AbortController();
document.addEventListener('visibilitychange', () => waiting.abort());

for (let serial = -1; ; ) {
  waiting = new AbortController();
  if (document.hidden) await new Promise((resume) => waiting.signal.addEventListener('abort', resume));
  try {
    const state = await (await fetch(`/_polyrpc/dev/state?${serial}`, { signal: waiting.signal })).json();
    if (state.version && state.version !== version) break;
    serial = state.serial;
    show(...(state.isBuilding ? ['Building…', NOTICE] : [state.problem, ERROR]));
  } catch {
    serial = -1;
    if (!waiting.signal.aborted) await new Promise((resume) => setTimeout(resume, 500));
  }
}
location.reload();
