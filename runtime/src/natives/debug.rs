//! `show` and `Debug.log`.

use super::metered::{Meter, text_size};
use crate::primitives::Fallible;
use crate::show::show_while;
use crate::{Host, Value};

/// `names` has a tag and a name for each constructor that the value may hold, with spaces between.
pub fn show_value(host: &mut dyn Host, names: &Value, value: &Value) -> Fallible {
    let mut words = names.text().split(' ');
    let names: Vec<_> =
        std::iter::from_fn(|| Some((words.next()?.parse().ok()?, words.next()?))).collect();
    let mut meter = Meter::new(host);
    let mut charged = 0;
    let goes_on = |length: usize| {
        text_size(length as u64)?;
        meter.charge(length - std::mem::replace(&mut charged, length))
    };
    show_while(value, &names, goes_on).map(Value::string)
}

pub fn debug_log(host: &mut dyn Host, line: &Value) -> Fallible {
    #[cfg(not(target_arch = "wasm32"))]
    host.log(line.text());
    #[cfg(target_arch = "wasm32")]
    host.print(&[line.text(), "\n"].concat())?;
    Ok(Value::UNIT)
}
