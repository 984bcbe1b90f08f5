//! `ds session`: for programs in `protocol`, and for people in the rest.

mod complete;
mod movement;
mod prompt;
mod protocol;
mod save;
mod vocabulary;

use std::io::Write;

use crate::args::Session;
use crate::failure::Outcome;

pub(super) fn run(args: &Session, out: &mut impl Write) -> Outcome {
    if args.json {
        protocol::serve(&mut *args.propagation.network(|options| options.progress = None)?, out)
    } else {
        prompt::converse(&mut *args.propagation.network(|_| {})?, &args.propagation.setup, out)
    }
}
