// Starts a page that can take its model to other code. `server/src/releases/upgrade.js` does the rest.
/* global polyrpcPage, startWasm */
{
  const help = (name) => import(new URL('_polyrpc/upgrade.js', import.meta.url)).then((module) => module[name](polyrpcPage));
  const address = import.meta.url;
  Object.assign(polyrpcPage, {
    address,
    start: startWasm,
    stop: new AbortController(),
    hear(release) {
      if (!address.includes(release)) help('hear').catch(() => {});
      else if (release) polyrpcPage.aloneSince = 0;
    },
  });
  const start = () => startWasm().catch((error) => help('recover').catch(() => reportError(error)));
  let isResumed;
  try {
    isResumed = sessionStorage.polyrpcModel;
  } catch {
    // The browser forbids storage.
  }
  // A query means that running code has loaded this, and will start it.
  if (!address.includes('?')) isResumed ? help('resume').then(start, start) : start();
}
