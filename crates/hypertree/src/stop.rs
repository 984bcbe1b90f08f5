//! Long work that asks its caller whether to give up.

use crate::Error;

pub(crate) fn poll(stop: &dyn Fn() -> bool) -> Result<(), Error> {
    if stop() { Err(Error::Stopped) } else { Ok(()) }
}

/// Runs work that can fail only by being stopped, for a caller that never stops it.
pub(crate) fn to_the_end<T>(work: impl FnOnce(&dyn Fn() -> bool) -> Result<T, Error>) -> T {
    work(&|| false).expect("nothing stops it")
}
