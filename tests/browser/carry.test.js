// Random models across random changes of type: each is carried whole, or refused.

import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { Unfit, convert } from '../../server/src/releases/carry.js';

// Here a type is a leaf's name, `{ list }`, `{ option }`, `{ tuple }`, `{ record }`, `{ keys }` or `{ choice }`, and a value
// is what JavaScript would use. `encode` writes one as a program would, with tags that depend on the seed.

const LEAVES = { Int: [0n, -1n, 2n ** 53n + 1n, -(2n ** 63n)], String: ['', 'é', 'x'.repeat(200)], Float: [0.5, NaN], Bytes: ['', 'ff00'] };

function randomness(seed) {
  let state = seed * 2654435761 + 1;
  const below = (count) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * count);
  return { below, pick: (items) => items[below(items.length)], some: (make) => Array.from({ length: below(4) }, (_, index) => make(index)) };
}

function randomType(random, depth) {
  const part = () => randomType(random, depth - 1);
  return depth === 0 ? random.pick(Object.keys(LEAVES)) : random.pick([
    part,
    () => ({ list: part() }),
    () => ({ option: part() }),
    () => ({ keys: part() }),
    () => ({ tuple: random.some(part) }),
    () => ({ record: Object.fromEntries([['m', part()], ...random.some((index) => ['bdpz'[index], part()])]) }),
    () => ({ choice: [['A', []], ...random.some((index) => ['BCDE'[index], random.some(part)])] }),
  ])();
}

function randomValue(random, type) {
  const of = (part) => randomValue(random, part);
  if (typeof type === 'string') return { leaf: type, is: random.pick(LEAVES[type]) };
  if (type.list) return { list: random.some(() => of(type.list)) };
  if (type.keys) return { keys: random.some(() => of(type.keys)).slice(0, 1) };
  if (type.option) return { option: random.some(() => of(type.option)).slice(0, 1) };
  if (type.tuple) return { tuple: type.tuple.map(of) };
  if (type.record) return { record: Object.fromEntries(Object.entries(type.record).map(([name, part]) => [name, of(part)])) };
  const [name, fields] = random.pick(type.choice);
  return { name, fields: fields.map(of) };
}

/** With `isSafe`, only by changes that stored values allow. */
function changed(random, type, isSafe, isKey = false) {
  const within = (part, key = isKey) => changed(random, part, isSafe, key);
  const risk = () => !isSafe && random.below(8) === 0;
  const added = () => (risk() ? 'Int' : { option: randomType(random, 1) });
  if (risk()) return randomType(random, 1);
  if (typeof type === 'string') return type;
  if (type.tuple) return { tuple: type.tuple.map((part) => within(part)) };
  if (type.record) {
    const kept = Object.entries(type.record).filter(([name]) => name === 'm' || !risk()).map(([name, part]) => [name, within(part)]);
    return { record: Object.fromEntries([...kept, ...random.some((index) => ['acnq'[index], added()])]) };
  }
  if (!type.choice) return Object.fromEntries(Object.entries(type).map(([kind, part]) => [kind, within(part, isKey || kind === 'keys')]));
  const kept = type.choice.filter(() => !risk()).map(([name, fields]) => [name, [...fields.map((part) => within(part)), ...random.some(added).slice(2)]]);
  return { choice: [['New', []], ...(random.below(2) && !(isKey && isSafe) ? kept.reverse() : kept)] };
}

/** Gives a type's description, and a function that encodes a value. That throws unless all of the value has a place in the type. */
function layOut(type, firstTag) {
  const data = [['Prelude.List', 3, ['Nil'], ['Cons', 0, [0, 0]]], ['Prelude.Option', 5, ['None'], ['Some', 0]], ['Prelude.Dict', firstTag, ['Empty'], ['Node', 0]]];
  const tags = new Map();
  let nextTag = firstTag + 2;
  const declare = (part, name, constructors) => {
    tags.set(part, nextTag);
    nextTag += constructors.length || 1;
    return data.push([name, tags.get(part), ...constructors]) - 1;
  };
  const fieldsOf = (part) => Object.keys(part.record).sort();
  const tell = (part) => {
    if (typeof part === 'string') return [part];
    if (part.tuple) return ['()', ...part.tuple.map(tell)];
    if (part.record) return [declare(part, `{${fieldsOf(part)}}`, []), ...fieldsOf(part).map((name) => tell(part.record[name]))];
    if (part.choice) return [declare(part, 'Choice', part.choice.map(([name, fields]) => [name, ...fields.map(tell)]))];
    return [['list', 'option', 'keys'].indexOf(Object.keys(part)[0]), tell(Object.values(part)[0])];
  };
  const number = (value) => (value < 128 ? [Number(value)] : [Number(BigInt(value) % 128n) + 128, ...number(BigInt(value) / 128n)]);
  const node = (tag, parts) => [2, ...number(tag), parts.length, ...parts.flat()];
  const counted = (kind, bytes) => [kind, ...number(bytes.length), ...bytes];
  const write = (value = { option: [] }, part) => {
    if (typeof part === 'string') assert.equal(value.leaf, part);
    if (part === 'Int') return [0, ...number(value.is < 0 ? -2n * value.is - 1n : 2n * value.is)];
    if (part === 'Float') return [10, ...Buffer.from(Float64Array.of(value.is).buffer).reverse()];
    if (typeof part === 'string') return part === 'String' ? counted(1, Buffer.from(value.is)) : counted(11, Buffer.from(value.is, 'hex'));
    if (part.list) return value.list.reduceRight((rest, item) => node(4, [write(item, part.list), rest]), node(3, []));
    if (part.option) return node(5 + value.option.length, value.option.map((item) => write(item, part.option)));
    if (part.keys) return node(firstTag + value.keys.length, value.keys.map((item) => write(item, part.keys)));
    if (part.tuple) return assert.equal(value.tuple.length, part.tuple.length) ?? node(0, value.tuple.map((item, index) => write(item, part.tuple[index])));
    if (part.record) assert.ok(Object.keys(value.record).every((name) => name in part.record));
    if (part.record) return node(tags.get(part), fieldsOf(part).map((name) => write(value.record[name], part.record[name])));
    const place = part.choice.findIndex(([name]) => name === value.name);
    assert.ok(value.fields.length <= part.choice[place][1].length);
    return node(tags.get(part) + place, part.choice[place][1].map((field, index) => write(value.fields[index], field)));
  };
  return { description: [tell(type), data, []], encode: (value) => Uint8Array.from(write(value, type)) };
}

function carry(value, oldType, newType) {
  const [old, wanted] = [layOut(oldType, 9), layOut(newType, 120)];
  try {
    return { got: convert(old.encode(value), old.description, wanted.description), expected: () => wanted.encode(value) };
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    return { reason: error.message };
  }
}

describe('a carried model', () => {
  it('is whole or refused, and never refused after a change that stored values allow', () => {
    const counts = { carried: 0, refused: 0 };
    for (let seed = 0; seed < 5000; seed++) {
      const random = randomness(seed);
      const [type, isSafe] = [randomType(random, 4), seed % 4 === 0];
      const { got, expected, reason } = carry(randomValue(random, type), type, changed(random, type, isSafe));
      counts[got ? 'carried' : 'refused']++;
      if (got) assert.deepEqual(got, expected(), `seed ${seed}`);
      else assert.ok(!isSafe, `seed ${seed}: ${reason}`);
    }
    assert.ok(counts.carried > 2000 && counts.refused > 500, JSON.stringify(counts));
  });

  it('is refused with the reason, and if its keys would be out of order', () => {
    const value = { record: { m: { leaf: 'Int', is: 1n } } };
    const reasons = [{ m: 'String' }, { m: 'Int', n: 'Int' }, { n: { option: 'Int' } }].map((record) => carry(value, { record: { m: 'Int' } }, { record }).reason);
    assert.deepEqual(reasons, ['the type of `model.m` has changed', '`model.n` is new, and is no Option', '`model.m` is gone']);
    const choice = [['A', []], ['B', []]];
    assert.ok(carry({ keys: [{ name: 'A', fields: [] }] }, { keys: { choice } }, { keys: { choice: choice.toReversed() } }).reason);
  });

  it('may be a list of 100,000 items', () => {
    const { description } = layOut({ list: 'Int' }, 9);
    const bytes = Uint8Array.from([...Array(100_000).fill([2, 4, 2, 0, 2]).flat(), 2, 3, 0]);
    assert.deepEqual(convert(bytes, description, description), bytes);
  });
});
