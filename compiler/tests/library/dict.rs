//! `Dict` and `Set`.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Dice, agree, agree_with, hold, hold_with};

/// The module as part of the program, which can then look inside the trees.
fn opened() -> String {
    let is_sound = r"isSound : Dict Int Int -> Bool = \dict. case dict {
        DictEmpty => True;
        DictNode count left _ _ right => count == size left + 1 + size right and isSound left and isSound right
            and size left + 1 <= 3 * (size right + 1) and size right + 1 <= 3 * (size left + 1)
    };";
    format!("{}{is_sound}", include_str!("../../library/Dict.rl"))
}

fn entries(map: BTreeMap<i64, i64>) -> Vec<(i64, i64)> {
    map.into_iter().collect()
}

#[test]
fn changes_agree_with_a_btree_and_keep_the_balance() {
    let scripts =
        Dice::samples(25, |dice| dice.list(120, |dice| (dice.between(0, 4), dice.between(0, 40))));
    let function = r"\script. let {
        step = \(action, key) (dict, wasSound). let {
          next = case action {
            0 => remove key dict;
            1 => update key (\old. case old { None => Some 0; Some 2 => None; Some n => Some (n + 1) }) dict;
            _ => insert key action dict
          }
        } (next, wasSound and isSound next) end;
        (last, allSound) = List.foldl step (empty, True) script
    } (toList last, (size last, get 7 last), allSound) end";
    agree_with(&opened(), function, &scripts, |script| {
        let mut map = BTreeMap::new();
        for (action, key) in script {
            match (action, map.get(key)) {
                (0, _) | (1, Some(2)) => map.remove(key),
                (1, old) => map.insert(*key, old.map_or(0, |n| n + 1)),
                _ => map.insert(*key, *action),
            };
        }
        (entries(map.clone()), (map.len() as i64, map.get(&7).copied()), true)
    });
}

#[test]
fn combinations_agree_with_a_btree_and_are_balanced() {
    let pairs = |dice: &mut Dice| dice.list(60, |dice| (dice.between(0, 60), dice.between(0, 9)));
    let inputs = Dice::samples(25, |dice| (pairs(dice), pairs(dice)));
    let function = r"\(xs, ys). let { a = fromList xs; b = fromList ys }
        List.map (\dict. (toList dict, isSound dict))
            [union a b, intersect a b, diff a b, filter (\k v. k > 40 or v == 0) a, map (\k v. k - v) a] end";
    agree_with(&opened(), function, &inputs, |(xs, ys)| {
        let [a, b] = [xs, ys].map(|pairs| pairs.iter().copied().collect::<BTreeMap<_, _>>());
        let kept =
            |test: &dyn Fn(&(i64, i64)) -> bool| a.clone().into_iter().filter(test).collect();
        let maps = [
            b.clone().into_iter().chain(a.clone()).collect(),
            kept(&|(k, _)| b.contains_key(k)),
            kept(&|(k, _)| !b.contains_key(k)),
            kept(&|(k, v)| *k > 40 || *v == 0),
            a.iter().map(|(k, v)| (*k, k - v)).collect(),
        ];
        maps.map(|map| (entries(map), true)).to_vec()
    });
}

#[test]
fn keys_in_order_make_a_balanced_tree() {
    hold_with(
        &opened(),
        &[
            r"isSound (List.foldl (\n. insert n n) empty (List.range 1 300))",
            r"isSound (List.foldr remove (List.foldr (\n. insert n n) empty (List.range 1 300)) (List.range 20 280))",
        ],
    );
}

#[test]
fn every_function_ends_on_a_forged_tree() {
    let forge = r"forge : List (Int, Int) -> Dict Int Int = \nodes. case nodes {
        [] => DictEmpty;
        (count, key) :: rest => DictNode count (forge (List.take key rest)) key 0 (forge (List.drop key rest))
    };";
    let sizes = [i64::MIN, -5, -1, 0, 1, 2, 50, 1000, i64::MAX];
    let trees =
        Dice::samples(60, |dice| dice.list(12, |dice| (dice.among(&sizes), dice.between(0, 5))));
    let function = r#"\nodes. let { dict = forge nodes }
        List.all (\change. case try (\_. toList (change dict)) {
            Ok found => List.length found <= 2 * List.length nodes + 1;
            Err message => String.contains "overflow" message
        }) [insert 3 0, remove 2, filter (\key _. key != 1), union dict, intersect dict, diff dict] end"#;
    agree_with(&(opened() + forge), function, &trees, |_| true);
}

#[test]
fn sets_agree_with_a_btree() {
    let items = |dice: &mut Dice| dice.list(12, |dice| dice.between(0, 12));
    let inputs = Dice::samples(30, |dice| (items(dice), items(dice)));
    let function = r"\(xs, ys). let { a = Set.fromList xs; b = Set.fromList ys }
        (List.map Set.toList [Set.union a b, Set.intersect a b, Set.diff a b, Set.remove 3 a,
            Set.filter (\n. n > 5) a, Set.map (\n. 9 - n / 2) a], Set.size a, (Set.member 3 a, Set.isEmpty a)) end";
    agree(function, &inputs, |(xs, ys)| {
        let [a, b] = [xs, ys].map(|items| items.iter().copied().collect::<BTreeSet<_>>());
        let halves = a.iter().map(|n| 9 - n / 2).collect();
        let sets =
            [&a | &b, &a & &b, &a - &b, &a - &[3].into(), a.range(6..).copied().collect(), halves];
        (sets.map(Vec::from_iter).to_vec(), a.len() as i64, (a.contains(&3), a.is_empty()))
    });
}

#[test]
fn callbacks_run_in_the_order_of_the_keys() {
    hold(&[
        r"calls (\note. Dict.map (\k _. note k) (Dict.fromList [(3, 0), (1, 0), (2, 0)])) == [1, 2, 3]",
        r"calls (\note. Set.filter (\k. note k > 1) (Set.fromList [3, 1, 2])) == [1, 2, 3]",
        r"calls (\note. Set.foldl (\k _. note k) 0 (Set.fromList [3, 1, 2])) == [1, 2, 3]",
        r"calls (\note. Set.foldr (\k _. note k) 0 (Set.insert 2 (Set.singleton 1))) == [2, 1]",
        r"Dict.values (Dict.fromList [({ a = Some 1.5 }, 1), ({ a = None }, 2)]) == [2, 1]",
    ]);
}

#[test]
fn the_stored_constructors_never_change() {
    let library =
        [include_str!("../../library/Dict.rl"), include_str!("../../library/Set.rl")].concat();
    assert!(
        library.contains("data Dict k v = DictEmpty | DictNode Int (Dict k v) k v (Dict k v);")
    );
    assert!(library.contains("data Set k = SetOfKeys (Dict k Unit);"));
}
