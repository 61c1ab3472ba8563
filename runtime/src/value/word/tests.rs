//! Does the same random things to values and to a model made of `Rc`s. The two must agree on every
//! content and on every count, so a leak or an early free shows even without Miri.

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed};

use super::*;
use crate::{View, tag};

const SLOTS: usize = 4;
const STEPS: usize = if cfg!(miri) { 50 } else { 120 };
const LONG: usize = if cfg!(miri) { 6 } else { 100 };

#[derive(Clone)]
enum Model {
    Int(i64),
    Text(String),
    Node(Tag, Vec<Rc<Model>>),
    Cell(Rc<RefCell<Rc<Model>>>),
}

/// A value, and what it should be.
#[derive(Clone)]
struct Twin {
    value: Value,
    model: Rc<Model>,
}

impl Twin {
    fn new(value: Value, model: Model) -> Twin {
        Twin { value, model: Rc::new(model) }
    }

    fn int(number: i64) -> Twin {
        Twin::new(Value::from_int(number), Model::Int(number))
    }

    fn node(tag: Tag, fields: Vec<Twin>) -> Twin {
        let (values, models): (Vec<_>, _) =
            fields.into_iter().map(|field| (field.value, field.model)).unzip();
        Twin::new(Value::data(tag, values), Model::Node(tag, models))
    }

    fn in_cell(self) -> Twin {
        let value = Value::from_cell(Rc::new(RefCell::new(self.value)));
        Twin::new(value, Model::Cell(Rc::new(RefCell::new(self.model))))
    }

    /// Takes a pair apart. It is built again the other way round, or only its first field is kept.
    fn unpacked(self, uses_spare: bool) -> Twin {
        if self.value.fields().len() != 2 {
            return self;
        }
        let address = self.value.word();
        let was_unique = Rc::strong_count(&self.model) == 1;
        let Model::Node(tag, mut models) = Rc::unwrap_or_clone(self.model) else { unreachable!() };
        let ([first, second], spare) = self.value.unpack();
        if !uses_spare {
            return Twin { value: first, model: models.swap_remove(0) };
        }
        let value = spare.fill(tag + 1, [second, first]);
        assert_eq!(value.word() == address, was_unique);
        models.reverse();
        Twin::new(value, Model::Node(tag + 1, models))
    }

    /// Changes a node, a cell or a text.
    fn changed(mut self, content: Twin) -> Twin {
        match &*self.model {
            Model::Node(_, fields) if !fields.is_empty() => {
                let last = fields.len() - 1;
                self.value = self.value.with_field(last, content.value);
                let Model::Node(_, fields) = Rc::make_mut(&mut self.model) else { unreachable!() };
                fields[last] = content.model;
            }
            // Content with parts could lead back to the cell, and counting never frees a cycle.
            Model::Cell(model) if matches!(*content.model, Model::Int(_) | Model::Text(_)) => {
                let View::Cell(cell) = self.value.view() else { panic!("not a cell") };
                cell.replace(content.value);
                model.replace(content.model);
            }
            Model::Text(_) => {
                self.value.push_text("some more");
                let Model::Text(model) = Rc::make_mut(&mut self.model) else { unreachable!() };
                model.push_str("some more");
            }
            _ => {}
        }
        self
    }
}

fn assert_agree(value: &Value, model: &Rc<Model>, seen: &mut std::collections::BTreeSet<usize>) {
    if let Some(header) = value.header() {
        assert_eq!(header.count.get(), Rc::strong_count(model));
        if !seen.insert(value.word()) {
            return;
        }
    }
    match (value.view(), &**model) {
        (View::Int(number), Model::Int(expected)) => assert_eq!(number, *expected),
        (View::Str(text), Model::Text(expected)) => assert_eq!(text, expected),
        (View::Cell(cell), Model::Cell(expected)) => {
            assert_eq!(Rc::strong_count(cell), Rc::strong_count(expected));
            assert_agree(&cell.borrow(), &expected.borrow(), seen);
        }
        (View::Atom(tag) | View::Data(tag), Model::Node(expected, fields)) => {
            assert_eq!((tag, value.fields().len()), (*expected, fields.len()));
            for (field, model) in value.fields().iter().zip(fields) {
                assert_agree(field, model, seen);
            }
        }
        _ => panic!("a value is of another sort than its model"),
    }
}

/// Replaces one slot. `choice` picks that slot, a slot to share, and what to do with them.
fn step(slots: &mut [Twin; SLOTS], choice: usize) {
    let target = choice % SLOTS;
    let old = std::mem::replace(&mut slots[target], Twin::int(0));
    let other = slots[choice / SLOTS % SLOTS].clone();
    let detail = choice >> 8;
    slots[target] = match (choice >> 4) % 16 {
        0 => Twin::int(-1 << (detail % 64)),
        1 | 2 => Twin::new(Value::string("text"), Model::Text("text".to_owned())),
        3 => other,
        4 => Twin::node(9, vec![other; detail % 5]),
        5 | 6 => Twin::node(9, vec![old, other]),
        7 => (0..LONG).fold(old, |tail, _| Twin::node(tag::CONS, vec![other.clone(), tail])),
        8 => old.in_cell(),
        // A second block for the same cell, as comes back from the other tier.
        9 => match other.value.view() {
            View::Cell(cell) => Twin::new(Value::from_cell(cell.clone()), (*other.model).clone()),
            _ => old,
        },
        10 | 11 => old.unpacked(true),
        12 => old.unpacked(false),
        _ => old.changed(other),
    };
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        rng_algorithm: RngAlgorithm::XorShift,
        failure_persistence: None,
        cases: if cfg!(miri) { 6 } else { 200 },
        ..Default::default()
    })]

    #[test]
    fn values_behave_as_their_model(choices in prop::collection::vec(any::<u16>(), STEPS)) {
        let mut slots = [0, 1, 2, 3].map(Twin::int);
        for (index, choice) in choices.into_iter().enumerate() {
            step(&mut slots, choice.into());
            // Miri is slow, and sees a wrong count for itself as a leak or a use after free.
            if !cfg!(miri) || index % 10 == 9 {
                let mut seen = Default::default();
                for slot in &slots {
                    assert_agree(&slot.value, &slot.model, &mut seen);
                }
            }
        }
    }
}

/// The test runs itself again in a child process, which is the one to abort.
#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "Miri cannot start a process")]
fn one_owner_too_many_aborts() {
    use std::os::unix::process::ExitStatusExt;
    const IS_CHILD: &str = "POLYRPC_TEST_OVERFLOW";
    const SIGABRT: i32 = 6;

    if std::env::var_os(IS_CHILD).is_some() {
        let value = ManuallyDrop::new(Value::string("popular"));
        value.header().unwrap().count.set(usize::MAX - 1);
        std::mem::forget(value.share());
        println!("the last count is allowed");
        std::mem::forget(value.share());
        return;
    }
    let child = std::process::Command::new("sh")
        .args(["-c", r#"ulimit -c 0; exec "$0" --nocapture one_owner_too_many_aborts"#])
        .arg(std::env::current_exe().unwrap())
        .env(IS_CHILD, "1")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&child.stdout).contains("the last count is allowed"));
    assert_eq!(child.status.signal(), Some(SIGABRT));
}
