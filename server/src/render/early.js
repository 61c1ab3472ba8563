// Runs in a rendered page until the wasm takes over: it holds the server's answers, and what the visitor does.
// It is served without its line breaks, so each comment must be a whole line.
{
  const all = (selector) => [...Document.prototype.querySelectorAll.call(document, selector)];
  const end = all('template#polyrpc-page').pop();
  const [mount] = all(end.dataset.mount);
  // Markup that the parser has reshaped may have ended the mount point early.
  if (!mount.contains(end)) {
    const spilt = new Range();
    spilt.setStartAfter(mount);
    spilt.setEndBefore(end);
    spilt.deleteContents();
  }
  end.remove();
  for (const styled of all(`${end.dataset.mount} [data-style]`)) styled.style.cssText = styled.getAttribute('data-style');

  const answers = end.dataset.answers.split(' ').map((text) => atob(text));
  const commands = [...end.dataset.commands];
  const take = (request) => {
    const wanted = request.reduce((text, byte) => text + String.fromCharCode(byte), '');
    const at = answers.findIndex((text, index) => index % 2 === 0 && text === wanted);
    return at < 0 ? undefined : Uint8Array.from(answers.splice(at, 2)[1], (byte) => byte.charCodeAt(0));
  };
  // A page from the history may be of any age. The socket corrects a query's answer, but nothing would a call's.
  const isOld = performance.getEntriesByType('navigation')[0]?.type === 'back_forward';

  const TYPES = ['input', 'change', 'click', 'dblclick', 'keydown', 'keyup', 'submit', 'focus', 'blur'];
  const DETAILS = ['key', 'code', 'keyCode', 'isComposing', 'ctrlKey', 'shiftKey', 'altKey', 'metaKey', 'button', 'clientX', 'clientY', 'offsetX', 'offsetY', 'submitter'];
  const isField = (node) => node instanceof HTMLInputElement || node instanceof HTMLTextAreaElement || node instanceof HTMLSelectElement;
  const scopeOf = (type) => (type.startsWith('key') ? window : mount);
  const textOf = (node) => Reflect.get(Node.prototype, 'textContent', node);
  /** What the visitor can change in a field, as triples of an object, a property and its value. */
  const stateOf = (node) => {
    if (!isField(node) || node.type === 'file') return [];
    return node.options ? [...node.options].map((option) => [option, 'selected', option.selected]) : ['value', 'checked'].map((name) => [node, name, node[name]]);
  };
  const events = [];
  const note = (event, target = event.target) => events.push({ event, target, state: stateOf(target) });
  const blank = Document.prototype.createElement.call(document, 'form');
  for (const field of all(`${end.dataset.mount} :is(input, textarea, select)`)) {
    const untouched = field.cloneNode(true);
    untouched.removeAttribute('name');
    untouched.removeAttribute('id');
    untouched.removeAttribute('form');
    blank.replaceChildren(untouched);
    blank.reset();
    const first = stateOf(untouched);
    const isChanged = stateOf(field).some(([, , value], index) => value !== first[index][2]);
    if (!isChanged || (field.type === 'radio' && !field.checked)) continue;
    const isChoice = field.options || ['checkbox', 'radio'].includes(field.type);
    for (const type of isChoice ? ['click', 'input', 'change'] : ['input']) note({ type, bubbles: true }, field);
  }
  for (const type of TYPES) scopeOf(type).addEventListener(type, note, true);

  let selection = [];
  // `client-wasm/src/early.rs` calls these.
  window.polyrpcEarly = Object.create({
    /** @type {(request: Uint8Array) => Uint8Array | undefined} */
    answer: (request) => (isOld ? undefined : take(request)),
    liveAnswer: take,
    /** @type {() => boolean} */
    hasRun: () => commands.shift() === '1',
    /** @type {() => void} */
    stop() {
      for (const type of TYPES) scopeOf(type).removeEventListener(type, note, true);
      for (const noted of events) if (noted.event.type.endsWith('click')) noted.text = textOf(noted.target);
      const [field] = all(':focus');
      selection = [field, field?.selectionStart, field?.selectionEnd];
    },
    /** @type {() => void} */
    replay() {
      delete window.polyrpcEarly;
      // A click was not meant for what its target has been patched into.
      for (const { event, target, state } of events.filter(({ target, text }) => text === undefined || text === textOf(target))) {
        for (const [object, name, value] of state) if (object[name] !== value) object[name] = value;
        // A plain event only runs handlers. The browser has already done what the real one meant.
        const copy = new Event(event.type, { bubbles: event.bubbles, cancelable: true });
        for (const name of DETAILS) copy[name] = event[name];
        EventTarget.prototype.dispatchEvent.call(target, copy);
      }
      const [field, from, to] = selection;
      if (typeof from === 'number' && typeof field.selectionStart === 'number') field.setSelectionRange(from, to);
    },
  });
}
