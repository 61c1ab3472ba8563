// The algorithms of Workloads.rl, on the same structures: linked lists, a persistent red-black tree and closures.

/** @typedef {{ head: any, tail: List } | null} List */
/** @typedef {{ isRed: boolean, left: Tree, key: number, right: Tree } | null} Tree */

/** @type {(count: number, work: (n: number) => number) => number} */
function repeat(count, work) {
  let sum = 0;
  for (let n = 1; n <= count; n++) sum += work(n);
  return sum;
}

/** @type {(last: number) => List} */
function upTo(last) {
  let list = null;
  for (let n = last; n >= 1; n--) list = { head: n, tail: list };
  return list;
}

/** @type {(list: List, change: (item: any) => any) => List} */
function map(list, change) {
  const start = { head: null, tail: null };
  for (let end = start, rest = list; rest; rest = rest.tail) end = end.tail = { head: change(rest.head), tail: null };
  return start.tail;
}

/** @type {(list: List, keeps: (item: any) => boolean) => List} */
function filter(list, keeps) {
  const start = { head: null, tail: null };
  for (let end = start, rest = list; rest; rest = rest.tail) if (keeps(rest.head)) end = end.tail = { head: rest.head, tail: null };
  return start.tail;
}

/** @type {<T>(list: List, first: T, step: (all: T, item: any) => T) => T} */
function fold(list, first, step) {
  let all = first;
  for (let rest = list; rest; rest = rest.tail) all = step(all, rest.head);
  return all;
}

/** @type {(isRed: boolean, left: Tree, key: number, right: Tree) => Tree} */
const node = (isRed, left, key, right) => ({ isRed, left, key, right });
const split = (a, x, b, y, c, z, d) => node(true, node(false, a, x, b), y, node(false, c, z, d));

/** @type {typeof node} */
function balance(isRed, left, key, right) {
  if (!isRed && left?.isRed) {
    const { left: outer, right: inner } = left;
    if (outer?.isRed) return split(outer.left, outer.key, outer.right, left.key, inner, key, right);
    if (inner?.isRed) return split(outer, left.key, inner.left, inner.key, inner.right, key, right);
  }
  if (!isRed && right?.isRed) {
    const { left: inner, right: outer } = right;
    if (inner?.isRed) return split(left, key, inner.left, inner.key, inner.right, right.key, outer);
    if (outer?.isRed) return split(left, key, inner, right.key, outer.left, outer.key, outer.right);
  }
  return node(isRed, left, key, right);
}

/** @type {(key: number, tree: Tree) => Tree} */
function add(key, tree) {
  if (!tree) return node(true, null, key, null);
  if (key < tree.key) return balance(tree.isRed, add(key, tree.left), tree.key, tree.right);
  return key > tree.key ? balance(tree.isRed, tree.left, tree.key, add(key, tree.right)) : tree;
}

/** @type {(wanted: number, tree: Tree) => boolean} */
function contains(wanted, tree) {
  let rest = tree;
  while (rest && rest.key !== wanted) rest = wanted < rest.key ? rest.left : rest.right;
  return rest !== null;
}

/** @type {(depth: number, step: number) => (n: number) => number} */
function chain(depth, step) {
  if (depth === 0) return step % 2 === 0 ? (n) => n + step : (n) => (n * 3) % 1000003;
  const first = chain(depth - 1, step + 1);
  const second = chain(depth - 1, step * 2);
  return (n) => second(first(n));
}

/** @type {(n: number) => number} */
const integers = (n) => (n < 2 ? n : integers(n - 1) + integers(n - 2));

/** @type {Record<string, (size: number) => number>} */
export const workloads = {
  integers,
  lists: (rounds) => repeat(rounds, (round) => fold(filter(map(upTo(10000), (n) => n * round), (n) => n % 3 !== 0), 0, (sum, n) => sum + n)),
  tree(size) {
    let grown = null;
    for (let n = size; n > 0; n--) {
      const { left, key, right } = add((n * 7919) % 1000003, grown);
      grown = node(false, left, key, right);
    }
    return repeat(size, (n) => (contains(n * 5, grown) ? 1 : 0));
  },
  closures: (rounds) => repeat(rounds, (round) => repeat(4, chain(10, round))),
  strings: (rounds) =>
    repeat(rounds, (round) => {
      const items = fold(map(upTo(1000), (n) => `item ${n * round} of ${round}`), [], (all, item) => (all.push(item), all));
      const words = items.join(',').split(' ').reduceRight((tail, head) => ({ head, tail }), null);
      return fold(filter(words, (word) => word.includes('7')), '', (all, word) => all + word).length;
    }),
};
