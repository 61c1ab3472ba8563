//! The thread that hears of other processes' commits.

use std::time::Duration;

use crate::Setting;
use crate::storage::{Changed, Stored};

const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);

pub(super) fn listen(setting: &Setting, is_stopping: impl Fn() -> bool) {
    let mut was_lost = false;
    while let Err(error) = relay(setting, &is_stopping, &mut was_lost) {
        if !std::mem::replace(&mut was_lost, true) {
            tracing::warn!(
                %error,
                "live queries cannot hear of other servers' changes, and will poll for now"
            );
        }
        setting.database.watchers.announce(Changed::everything());
        std::thread::sleep(PAUSE_AFTER_FAILURE);
    }
}

fn relay(setting: &Setting, is_stopping: impl Fn() -> bool, was_lost: &mut bool) -> Stored {
    if is_stopping() {
        return Ok(());
    }
    let mut listener = setting.database.listen()?;
    let watchers = &setting.database.watchers;
    *was_lost = false;
    // Anything may have happened while nobody listened.
    watchers.announce(Changed::everything());
    tracing::debug!("hearing of other servers' changes");
    while !is_stopping() {
        for changed in listener.wait_briefly()? {
            watchers.announce(changed);
        }
    }
    Ok(())
}
