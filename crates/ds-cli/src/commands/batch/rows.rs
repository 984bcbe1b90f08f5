//! The rows of output for a worker's share of the cases.

use std::io;

use ds_batch::{Case, Form, Worker};
use ds_network::{Error, Inference};
use ds_report::shortfall::Shortfall;

use super::layout::Layout;
use super::troubles::{CaseFailure, Troubles};
use crate::failure::{one_line, status};
use crate::hint::Hint;
use crate::input::records::Record;

impl Case for Record {
    fn cell(&self, place: usize) -> &str {
        self.raw_cell(place)
    }
}

/// The results of a case, as they are written.
#[derive(Debug)]
pub(super) struct Written {
    text: Vec<u8>,
    shortfall: Option<Shortfall>,
}

pub(super) struct Writer<'a> {
    pub(super) layout: &'a Layout,
    pub(super) hint: &'a Hint,
    /// The number of columns in the input.
    pub(super) width: usize,
    /// The columns that observe a variable which is queried too.
    pub(super) queried: Vec<usize>,
}

impl Form for Writer<'_> {
    type Kept = Result<Written, CaseFailure>;

    fn keep(&self, outcome: Result<Inference, Error>) -> (Self::Kept, usize) {
        self.hint.note_answer();
        match outcome {
            Ok(inference) => {
                let mut text = Vec::with_capacity(self.layout.row_bytes());
                let written = self.layout.write_results(&mut text, Ok(&inference));
                written.expect("writing to memory does not fail");
                let bytes = text.capacity();
                (Ok(Written { text, shortfall: Shortfall::of(&inference) }), bytes)
            }
            Err(error) => {
                let message = one_line(&error);
                let bytes = message.len();
                (Err((status(&error), message)), bytes)
            }
        }
    }
}

impl Writer<'_> {
    /// The text for `cases`, which `worker` has computed, and what went wrong in them.
    pub(super) fn rows(
        &self,
        worker: &mut Worker<'_, Self>,
        cases: &[Record],
    ) -> io::Result<(Vec<u8>, Troubles)> {
        let (mut text, mut troubles) = (Vec::new(), Troubles::default());
        for case in cases {
            worker.spell(case, |place, cell| {
                if self.queried.contains(&place) && (cell.is_empty() || cell.contains('|')) {
                    troubles.left_open.insert(place);
                }
                self.layout.write_text(&mut text, place, cell)
            })?;
            let answer = worker.answer(case);
            match self.check_width(case).and_then(|()| answer.kept.as_ref().map_err(Clone::clone)) {
                Ok(written) => {
                    text.extend_from_slice(&written.text);
                    troubles.note(written.shortfall, answer.was_rescaled.then_some(case.line));
                }
                Err((status, message)) => {
                    let message = format!("line {}: {message}", case.line);
                    self.layout.write_results(&mut text, Err(&message))?;
                    troubles.fail((status, message));
                }
            }
        }
        Ok((text, troubles))
    }

    fn check_width(&self, case: &Record) -> Result<(), CaseFailure> {
        let (cells, width) = (case.cells().len(), self.width);
        let is_short = cells < width && !case.is_blank();
        if is_short || case.cells().skip(width).any(|extra| !extra.is_empty()) {
            let help = "quote a cell that holds the separator";
            return Err((
                2,
                format!("this row has {cells} cells and the header has {width}; {help}"),
            ));
        }
        Ok(())
    }
}
