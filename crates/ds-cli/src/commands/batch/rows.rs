//! The rows of output for a worker's share of the cases.

use std::io;

use ds_batch::{Case, Columns, Form, Worker};
use ds_network::{Error, Inference};
use ds_report::shortfall::Shortfall;

use super::layout::Layout;
use super::troubles::Troubles;
use crate::failed_cases::CaseFailure;
use crate::failure::{one_line, status};
use crate::hint::Hint;
use crate::input::records::{Record, check_width};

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
    pub(super) columns: &'a Columns,
    pub(super) delimiter: u8,
    /// The columns that observe a variable which is queried too.
    pub(super) queried: Vec<usize>,
}

impl Form for Writer<'_> {
    /// A failure is an exit status and a message.
    type Kept = Result<Written, (u8, String)>;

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
            worker
                .spell(case, |place, cell| self.layout.rows.text(&mut text, place, Some(cell)))?;
            for &place in &self.queried {
                if !self.columns.settles(place, case.raw_cell(place)) {
                    troubles.left_open.insert(place);
                }
            }
            let answer = worker.answer(case);
            match self.written(case, &answer.kept) {
                Ok(written) => {
                    text.extend_from_slice(&written.text);
                    if let Some(shortfall) = written.shortfall {
                        troubles.note_shortfall(shortfall);
                    }
                    if answer.was_rescaled {
                        troubles.note_rescaled(case.line);
                    }
                }
                Err(failure) => {
                    self.layout.write_results(&mut text, Err(&failure.message))?;
                    troubles.failed.note(&failure);
                }
            }
        }
        Ok((text, troubles))
    }

    fn written<'k>(
        &self,
        case: &Record,
        kept: &'k <Self as Form>::Kept,
    ) -> Result<&'k Written, CaseFailure> {
        if !case.is_blank() {
            check_width(case.cells(), self.columns.names.len(), self.delimiter)
                .map_err(|misfit| CaseFailure::new(2, case.line, misfit))?;
        }
        kept.as_ref().map_err(|(status, cause)| CaseFailure::new(*status, case.line, cause))
    }
}
