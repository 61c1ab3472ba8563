// What a page holds besides its model: what has been typed or chosen, the focus, the caret and the scroll.
//
// An element is found again by what it is called, and by its place among those that are called the same.

/** @typedef {{ name: string, state?: any[], scroll?: number[], selection?: any[], isFocused?: boolean }} Note */

const isField = (element) => ['input', 'textarea', 'select'].includes(element.localName) && !['file', 'hidden'].includes(element.type);

/** @type {() => Map<string, Element>} */
function elementsByName() {
  const [counts, named] = [new Map(), new Map()];
  for (const element of Document.prototype.querySelectorAll.call(document, '*')) {
    const attribute = (name) => Element.prototype.getAttribute.call(element, name);
    const isChoice = ['radio', 'checkbox'].includes(attribute('type'));
    const called = attribute('id') ?? attribute('name') ?? attribute('placeholder') ?? attribute('aria-label');
    const kind = JSON.stringify([String(element.localName), attribute('type'), called, isChoice && attribute('value')]);
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    named.set(kind + counts.get(kind), element);
  }
  return named;
}

/** @type {(field: any) => any[]} */
const stateOf = (field) => (field.options ? [...field.selectedOptions].map(({ value }) => value) : [field.value, field.checked]);

/** @type {(field: any) => any[]} */
function firstStateOf(field) {
  if (field.options) return [...field.options].filter((option) => option.defaultSelected).map(({ value }) => value);
  return [['radio', 'checkbox'].includes(field.type) ? field.value : field.defaultValue, field.defaultChecked];
}

/** @type {(field: any, state: any[]) => void} */
function setState(field, state) {
  if (String(stateOf(field)) === String(state)) return;
  if (field.options) for (const option of field.options) option.selected = state.includes(option.value);
  else Object.assign(field, { value: state[0] }, field.localName === 'input' && { checked: state[1] });
}

/** Gives plain notes, and the element of each. @type {() => { notes: Note[], elements: Element[] }} */
export function notePlace() {
  const [notes, elements] = [[], []];
  for (const [name, element] of elementsByName()) {
    const note = {};
    if (isField(element) && String(stateOf(element)) !== String(firstStateOf(element))) note.state = stateOf(element);
    if (element.scrollTop > 0 || element.scrollLeft > 0) note.scroll = [element.scrollLeft, element.scrollTop];
    if (element === document.activeElement) note.isFocused = true;
    if (note.isFocused && typeof element.selectionStart === 'number') note.selection = [element.selectionStart, element.selectionEnd, element.selectionDirection];
    if (Object.keys(note).length === 0) continue;
    notes.push({ name, ...note });
    elements.push(element);
  }
  return { notes, elements };
}

/** @type {(place: { notes: Note[], elements?: Element[] }) => void} */
export function restorePlace({ notes, elements = [] }) {
  const named = elementsByName();
  const targets = notes.map(({ name }, index) => named.get(name) ?? (elements[index]?.isConnected ? elements[index] : undefined));
  // The render may have patched a field into another.
  elements.forEach((old, index) => notes[index].state && !targets.includes(old) && setState(old, firstStateOf(old)));
  notes.forEach(({ state, scroll, selection, isFocused }, index) => {
    const target = targets[index];
    if (!target) return;
    if (state && target !== elements[index]) setState(target, state);
    if (isFocused && target !== document.activeElement) target.focus({ preventScroll: true });
    if (selection && typeof target.selectionStart === 'number') target.setSelectionRange(...selection);
    if (scroll) target.scrollTo({ left: scroll[0], top: scroll[1], behavior: 'instant' });
  });
}
