//! `List`, against Rust's slices and iterators.

use crate::support::{Dice, agree, hold};

fn lists() -> Vec<Vec<i64>> {
    Dice::samples(60, |dice| dice.list(20, |dice| dice.between(-9, 9)))
}

#[test]
fn sorting_is_stable() {
    let sorted = |items: &Vec<i64>, key: fn(&i64) -> i64| {
        let mut items = items.clone();
        items.sort_by_key(key);
        items
    };
    agree(
        r"\xs. (List.sort xs, List.sortBy (\n. n % 3) xs, List.sortWith (\a b. b / 4 * 7 - a / 4 * 7) xs)",
        &lists(),
        |xs| {
            (sorted(xs, |n| *n), sorted(xs, |n| n.rem_euclid(3)), sorted(xs, |n| -n.div_euclid(4)))
        },
    );
}

#[test]
fn sorting_makes_at_most_n_log_n_comparisons() {
    hold(&[
        r"let { count = ref 0; _ = List.sortWith (\a b. (count := !count + 1; a * 77 % 256 - b * 77 % 256)) (List.range 1 256) }
        !count <= 256 * 8 end",
    ]);
}

#[test]
fn positions_agree_with_slices() {
    let inputs =
        Dice::samples(80, |dice| (dice.between(-2, 7), dice.list(5, |dice| dice.between(0, 9))));
    agree(r"\(n, xs). (List.take n xs, List.drop n xs, List.at n xs)", &inputs, |(n, xs)| {
        let (front, back) = xs.split_at((*n).clamp(0, xs.len() as i64) as usize);
        (front.to_vec(), back.to_vec(), xs.get(*n as usize).copied())
    });
}

#[test]
fn summaries_agree_with_iterators() {
    agree(
        r"\xs. ([List.head xs, List.last xs, List.minimum xs, List.maximum xs, List.find (\n. n > 5) xs],
            [List.isEmpty xs, List.member 3 xs, List.any (\n. n > 7) xs, List.all (\n. n < 7) xs],
            [List.length xs, List.sum xs])",
        &lists(),
        |xs| {
            let all = || xs.iter().copied();
            (
                vec![
                    all().next(),
                    xs.last().copied(),
                    all().min(),
                    all().max(),
                    all().find(|n| *n > 5),
                ],
                vec![xs.is_empty(), xs.contains(&3), all().any(|n| n > 7), all().all(|n| n < 7)],
                vec![xs.len() as i64, all().sum()],
            )
        },
    );
}

#[test]
fn transformations_agree_with_iterators() {
    agree(
        r"\xs. [List.reverse xs, List.indexedMap (\i n. i - n) xs, List.filter (\n. n > 0) xs,
            List.filterMap (\n. if n > 0 then Some (-n) else None) xs, List.concatMap (\n. List.range 7 n) xs,
            List.map2 (\a b. a - b) xs (List.drop 1 xs)]",
        &lists(),
        |xs| {
            let all = || xs.iter().copied();
            vec![
                all().rev().collect::<Vec<_>>(),
                all().zip(0..).map(|(n, i)| i - n).collect(),
                all().filter(|n| *n > 0).collect(),
                all().filter(|n| *n > 0).map(|n| -n).collect(),
                all().flat_map(|n| 7..=n).collect(),
                xs.windows(2).map(|pair| pair[0] - pair[1]).collect(),
            ]
        },
    );
}

#[test]
fn edge_cases() {
    hold(&[
        "List.range 9223372036854775806 9223372036854775807 == [9223372036854775806, 9223372036854775807]",
        "List.range (-9223372036854775808) (-9223372036854775808) == [-9223372036854775808]",
        "(List.repeat 2 0, List.repeat (-1) 0) == ([0, 0], [])",
        "List.map (List.intersperse 0) [[], [1], [1, 2, 3]] == [[], [1], [1, 0, 2, 0, 3]]",
        "List.concat [[1, 2], [], List.append [3] (List.singleton 4)] == [1, 2, 3, 4]",
        "List.unzip (List.zip [1, 2, 3] [True, False]) == ([1, 2], [True, False])",
        r"List.partition (\n. n % 2 == 0) [1, 2, 3, 4] == ([2, 4], [1, 3])",
        "List.map List.tail [[], [1, 2]] == [None, Some [2]]",
        "(List.product [], List.product [2, 3]) == (1, 6)",
        "List.sort [Some [2], None, Some [1, 5]] == [None, Some [1, 5], Some [2]]",
        r"fails (\_. List.sum [9223372036854775807, 1])",
    ]);
}

#[test]
fn callbacks_run_in_order_and_no_more_than_needed() {
    let visits = [
        "List.map note",
        r"List.indexedMap (\_ n. note n)",
        r"List.map2 (\_ n. note n) [0, 0, 0]",
        r"List.filter (\n. note n > 1)",
        r"List.filterMap (\n. Some (note n))",
        r"List.partition (\n. note n > 1)",
        r"List.concatMap (\n. [note n])",
        r"List.each (\n. case note n { _ => () })",
        r"List.foldl (\n _. note n) 0",
        r"(\xs. List.foldr (\n _. note n) 0 (List.reverse xs))",
        "List.sortBy note",
        r"(\xs. List.find (\n. note n == 2) (xs ++ [9]))",
        r"(\xs. List.any (\n. note n == 2) (xs ++ [9]))",
        r"(\xs. List.all (\n. note n != 2) (xs ++ [9]))",
    ];
    let claims = visits.map(|visit| format!(r"calls (\note. {visit} [3, 1, 2]) == [3, 1, 2]"));
    hold(&claims.each_ref().map(String::as_str));
}
