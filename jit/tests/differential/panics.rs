//! Turns a panic into text, quietly: shrinking may repeat it a thousand times.

use std::cell::RefCell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local! {
    /// The message so far, while this thread is inside [`caught`].
    static MESSAGE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// The result of `action`, or the place and message of its panic.
pub fn caught<T>(action: impl FnOnce() -> T + UnwindSafe) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            MESSAGE.with_borrow_mut(|message| match message {
                Some(message) => *message = format!("{info}\n"),
                None => usual(info),
            });
        }));
    });
    MESSAGE.set(Some(String::new()));
    let result = panic::catch_unwind(action);
    let message = MESSAGE.take().unwrap_or_default();
    result.map_err(|_| message)
}
