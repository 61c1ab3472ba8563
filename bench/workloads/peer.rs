//! The algorithms of `Workloads.rl`, on the same structures: linked lists, a red-black tree and
//! boxed closures. It takes a name and a size, and prints milliseconds and a checksum.

use std::hint::black_box;
use std::time::Instant;

/// The allocator of a PolyRPC server.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn integers(n: i64) -> i64 {
    if n < 2 { n } else { integers(n - 1) + integers(n - 2) }
}

/// Each stage takes its list apart as it builds the next.
struct List<T>(Option<Box<(T, List<T>)>>);

impl<T> Iterator for List<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let (head, tail) = *self.0.take()?;
        *self = tail;
        Some(head)
    }
}

fn list<T>(items: impl Iterator<Item = T>) -> List<T> {
    let mut whole = List(None);
    items.fold(&mut whole, |end, item| &mut end.0.insert(Box::new((item, List(None)))).1);
    whole
}

fn lists(round: i64) -> i64 {
    list(list(list(1..=10_000).map(|n| n * round)).filter(|n| n % 3 != 0)).sum()
}

type Tree = Option<Box<Node>>;

struct Node {
    is_red: bool,
    key: i64,
    /// Left and right.
    sides: [Tree; 2],
}

fn is_red(tree: &Tree) -> bool {
    tree.as_ref().is_some_and(|node| node.is_red)
}

/// Lifts the child on that side.
fn rotate(mut node: Box<Node>, side: usize) -> Box<Node> {
    let mut child = node.sides[side].take().unwrap();
    node.sides[side] = child.sides[1 - side].take();
    child.sides[1 - side] = Some(node);
    child
}

fn balance(mut node: Box<Node>, side: usize) -> Box<Node> {
    let Some(child) = node.sides[side].as_ref().filter(|child| child.is_red && !node.is_red) else {
        return node;
    };
    if is_red(&child.sides[1 - side]) {
        node.sides[side] = node.sides[side].take().map(|child| rotate(child, 1 - side));
    } else if !is_red(&child.sides[side]) {
        return node;
    }
    let mut top = rotate(node, side);
    top.sides.iter_mut().flatten().for_each(|child| child.is_red = false);
    top
}

fn add(key: i64, tree: Tree) -> Box<Node> {
    let Some(mut node) = tree else {
        return Box::new(Node { is_red: true, key, sides: [None, None] });
    };
    if key == node.key {
        return node;
    }
    let side = usize::from(key > node.key);
    node.sides[side] = Some(add(key, node.sides[side].take()));
    balance(node, side)
}

fn contains(wanted: i64, tree: &Tree) -> bool {
    let Some(node) = tree else { return false };
    if wanted < node.key {
        contains(wanted, &node.sides[0])
    } else {
        wanted == node.key || contains(wanted, &node.sides[1])
    }
}

fn tree(size: i64) -> i64 {
    let grown = (1..=size).rev().fold(None, |tree, n| {
        let mut root = add(n * 7919 % 1_000_003, tree);
        root.is_red = false;
        Some(root)
    });
    (1..=size).filter(|n| contains(n * 5, &grown)).count() as i64
}

fn chain(depth: i64, step: i64) -> Box<dyn Fn(i64) -> i64> {
    match (depth, step % 2) {
        (0, 0) => Box::new(move |n| n + step),
        (0, _) => Box::new(|n| n * 3 % 1_000_003),
        _ => {
            let (first, second) = (chain(depth - 1, step + 1), chain(depth - 1, step * 2));
            Box::new(move |n| second(first(n)))
        }
    }
}

fn strings(round: i64) -> i64 {
    let items = list(list(1..=1000).map(|n| format!("item {} of {round}", n * round)));
    let joined = items.collect::<Vec<_>>().join(",");
    let words = list(list(joined.split(' ').map(str::to_owned)).filter(|word| word.contains("7")));
    words.fold(String::new(), |all, word| all + &word).len() as i64
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let size: i64 = black_box(arguments[2].parse().unwrap());
    let began = Instant::now();
    let checksum: i64 = match arguments[1].as_str() {
        "integers" => integers(size),
        "lists" => (1..=size).map(lists).sum(),
        "tree" => tree(size),
        "closures" => (1..=size).map(|round| (1..=4).map(chain(10, round)).sum::<i64>()).sum(),
        _ => (1..=size).map(strings).sum(),
    };
    println!("{} {checksum}", began.elapsed().as_millis());
}
