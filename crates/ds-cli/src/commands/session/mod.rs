//! `ds session`: for programs in `protocol`, and for people in the rest.

mod beliefs;
mod complete;
mod dialogue;
mod interrupt;
mod keepsakes;
mod keyboard;
mod movement;
mod paths;
mod prompt;
mod protocol;
mod save;
mod vocabulary;
mod watch;
mod watchlist;

use std::io::Write;

use ds_network::Cancel;

use crate::args::Session;
use crate::failure::Outcome;
use interrupt::Interrupt;

pub(super) fn run(args: &Session, out: &mut impl Write) -> Outcome {
    if args.json {
        let mut network =
            args.estimation.network(&args.propagation, |options| options.progress = None)?;
        protocol::serve(&mut network, out)
    } else {
        let cancel = Cancel::default();
        let mut network = args
            .estimation
            .network(&args.propagation, |options| options.cancel = Some(cancel.clone()))?;
        prompt::converse(&mut network, &args.propagation.setup, &Interrupt::catch(cancel), out)
    }
}
