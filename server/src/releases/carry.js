// Rewrites a model's bytes from one type to another, or refuses. `runtime/src/wire/` has their format.
//
// The rules are those for stored values: constructors and fields go by name, and a new field must be an `Option`.
// Only the parts of the type that the value uses must fit.
//
// A description is `[type, dataTypes, state]`:
// - A type is a parameter's number, or `[head, ...arguments]`. The head is `Int`, `Float`, `String`, `Bytes`, `()`,
//   a data type's index, `Ref` with a hash for its argument, or the empty string for what cannot be carried.
// - A data type is `[name, firstTag, ...constructors]`, and a constructor is `[name, ...fields]`. A record lists no
//   constructor, since its name has its fields.
// - `state` has a hash for each slot of the server's state that the page names.

const [INT, STRING, DATA, STATE, SEALED, FLOAT, BYTES] = [0, 1, 2, 4, 6, 10, 11];
const LEAVES = { Int: INT, Float: FLOAT, String: STRING, Bytes: BYTES };
const NONE = 5;

/** @typedef {number | [string | number, ...any[]]} Type */
/** @typedef {[Type, any[][], string[]]} Description */
/** @typedef {{ from?: Type, to: Type, path: string, isKey: boolean }} Part */

/** The model cannot be carried. The message says why. */
export class Unfit extends Error {}

/** @type {(type: Type, given: Type[]) => Type} */
function instantiate(type, given) {
  if (typeof type === 'number') return given[type];
  return type[0] === 'Ref' ? type : [type[0], ...type.slice(1).map((part) => instantiate(part, given))];
}

/** @type {(name: string) => string[] | undefined} */
const fieldsOf = (name) => (name.startsWith('{') ? name.slice(1, -1).split(',').filter(Boolean) : undefined);

class Rewriter {
  at = 0;
  out = [];

  /** @param {Uint8Array} bytes @param {Description} old @param {Description} wanted */
  constructor(bytes, old, wanted) {
    Object.assign(this, { bytes, old, wanted });
  }

  /** @type {() => number} */
  read() {
    let number = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      number += (byte & 127) * scale;
      if (!(byte > 127)) return number;
    }
  }

  /** @type {(...numbers: number[]) => void} */
  write(...numbers) {
    for (let number of numbers) {
      for (; number > 127; number >>>= 7) this.out.push((number & 127) | 128);
      this.out.push(number);
    }
  }

  /** @type {() => void} */
  copyLeaf() {
    const start = this.at;
    const kind = this.bytes[this.at++];
    const number = kind === FLOAT ? 8 : this.read();
    if (kind !== INT) this.at += number;
    for (let index = start; index < this.at; index++) this.out.push(this.bytes[index]);
  }

  /** Rewrites one leaf or the head of one node, and gives the node's parts. @type {(part: Part) => Part[]} */
  step(part) {
    const { from, to, path } = part;
    if (from === undefined) {
      if (this.wanted[1][to[0]]?.[0] !== 'Prelude.Option') throw new Unfit(`\`${path}\` is new, and is no Option`);
      this.write(DATA, NONE, 0);
      return [];
    }
    if (from[0] === '') throw new Unfit(`\`${path}\` is a function, a picked file or a reference that belongs to the old code`);
    const isData = typeof from[0] === 'number' && typeof to[0] === 'number';
    const isSame = from[0] === to[0] && from.length === to.length && (from[0] !== 'Ref' || from[1] === to[1]);
    const parts = isData || (isSame && from[0] === '()') ? this.node(part) : isSame ? this.leaf(part) : undefined;
    if (!parts) throw new Unfit(`the type of \`${path}\` has changed`);
    return parts;
  }

  /** @type {(part: Part) => Part[] | undefined} */
  leaf({ from }) {
    const kind = this.bytes[this.at];
    if (kind === (LEAVES[from[0]] ?? SEALED)) {
      this.copyLeaf();
      return [];
    }
    this.at++;
    const slot = kind === STATE ? this.wanted[2].indexOf(this.old[2][this.read()]) : -1;
    if (slot < 0) return undefined;
    this.write(STATE, slot);
    return [];
  }

  /** @type {(part: Part) => Part[] | undefined} */
  node({ from: [oldHead, ...oldGiven], to: [head, ...given], path, isKey }) {
    const [, tag] = [this.read(), this.read(), this.read()];
    const emit = (newTag, parts) => (this.write(DATA, newTag, parts.length), parts);
    if (head === '()') return emit(tag, given.map((to, index) => ({ from: oldGiven[index], to, path, isKey })));
    const [[oldName, oldFirst, ...oldConstructors], [name, first, ...constructors]] = [this.old[1][oldHead], this.wanted[1][head]];
    const [oldFields, fields] = [fieldsOf(oldName), fieldsOf(name)];
    if (oldFields && fields) {
      const dropped = oldFields.find((field) => !fields.includes(field));
      if (dropped) throw new Unfit(`\`${path}.${dropped}\` is gone`);
      // A recursive type must not make the path grow without end.
      const pathOf = (field) => (path.length < 60 ? `${path}.${field}` : `….${field}`);
      return emit(first, fields.map((field, index) => ({ from: oldGiven[oldFields.indexOf(field)], to: given[index], path: pathOf(field), isKey })));
    }
    if (oldFields || fields) return undefined;
    const placeOf = ([wanted]) => constructors.findIndex(([each]) => each === wanted);
    const old = oldConstructors[tag - oldFirst];
    const place = placeOf(old);
    if (place < 0 || old.length > constructors[place].length) return undefined;
    // A `Dict` is sorted by its keys' constructors.
    const places = isKey ? oldConstructors.map(placeOf).filter((each) => each >= 0) : [];
    if (places.some((each, index) => each < places[index - 1])) return undefined;
    return emit(first + place, constructors[place].slice(1).map((field, index) => ({
      from: index + 1 < old.length ? instantiate(old[index + 1], oldGiven) : undefined,
      to: instantiate(field, given),
      path,
      isKey: isKey || (name === 'Prelude.Dict' && field === 0),
    })));
  }
}

/** @type {(bytes: Uint8Array, old: Description, wanted: Description) => Uint8Array} */
export function convert(bytes, old, wanted) {
  if (!old || !wanted) throw new Unfit('the program has no model');
  const rewriter = new Rewriter(bytes, old, wanted);
  const pending = [{ from: old[0], to: wanted[0], path: 'model', isKey: false }];
  while (pending.length > 0) pending.push(...rewriter.step(pending.pop()).reverse());
  return Uint8Array.from(rewriter.out);
}
