//! Turning a Bayesian network into a model of beliefs.

use std::sync::Arc;

use ds_formats::limits::bytes;
use ds_formats::{Diagnostic, Error, Format, Refusal, Resource, Value, Variable, read_model};
use ds_solve::Limits;

use crate::belief::{Entries, texts};
use crate::compile::{Sources, doubted};
use crate::model::{Model, Origin};
use crate::rows::Rows;
use crate::source::Source;

/// What a focal set, and the name of a state, take on their way into a file.
const BYTES_PER_WRITTEN_SET: f64 = 400.0;
const BYTES_PER_WRITTEN_STATE: f64 = 100.0;

impl Model {
    /// A Bayesian network with each row of each table as a belief of its own, as in a model file's
    /// `table`: the row's probabilities times 1 − `doubt`, and `doubt` on all of the child's states.
    /// A doubt of 0 gives the Bayesian answers, and 1 leaves nothing known.
    ///
    /// Each table keeps its name, and the model can now be [written](Self::to_text). Edits stay, so
    /// a table that was removed or replaced does not come back. A second doubt replaces the first.
    ///
    /// ```
    /// use ds_network::{Format, Limits, Model, Network};
    ///
    /// let bif = "variable Rain { type discrete [2] { yes, no }; }
    ///            probability (Rain) { table 0.25, 0.75; }";
    /// let model = Model::parse(bif, Format::Bif)?.with_doubt(0.2, &Limits::default())?;
    /// let rain = Network::new(model).ask("Rain == yes")?;
    /// assert!((rain.bel - 0.2).abs() < 1e-12 && (rain.pl - 0.4).abs() < 1e-12);
    /// # Ok::<(), ds_network::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `doubt` is not from 0 to 1, or the rows pass a limit. Also unless the model was read from
    /// a Bayesian network file other than UAI, or if it is [`without_text`](Self::without_text).
    pub fn with_doubt(mut self, doubt: f64, limits: &Limits) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&doubt) {
            let wrong = Diagnostic::new(format!("a doubt must be from 0 to 1, and not {doubt}"));
            return Err(wrong.with_help("for 5%, write 0.05").into());
        }
        let (text, format) = self.bayesian_file()?;
        let mut room = limits.memory.saturating_sub(self.ledger.evidence().bytes());
        let tables = read_rows(&text, format, doubt, room)?;
        let entries: u64 = tables.iter().map(|rows| rows.frame.size()).sum();
        room = room.saturating_sub(entries as usize * size_of::<f64>());

        for rows in tables {
            let label = self.ledger.named(&rows.name).and_then(|slot| self.ledger.label(slot));
            // Only a belief that came later has a text of its own.
            let is_edited = label.is_none_or(|label| label.text.is_some());
            if !is_edited {
                let role = label.and_then(|label| label.role);
                let piece = doubted(&rows, room)?;
                room = room.saturating_sub(piece.bytes());
                let source = Source::new(Some(rows.name), rows.frame.scope().clone(), piece);
                self.ledger.put(source.with_role(role));
            }
        }
        self.normalized_with = Some(0);
        self.origin = Arc::new(Origin::Bayesian { text, format, doubt: Some(doubt) });
        Ok(self)
    }

    fn bayesian_file(&self) -> Result<(Arc<String>, Format), Diagnostic> {
        let (cause, help) = match &*self.origin {
            Origin::Bayesian { text, format, .. } => return Ok((text.clone(), *format)),
            Origin::Text(..) | Origin::Built(_) => (
                "doubt is for Bayesian network files, and this is a model of beliefs",
                "to doubt one of its beliefs by 0.05, give it `reliability = 0.95`",
            ),
            Origin::Tables => (
                "a UAI file cannot be doubted, since its tables need not be conditional probabilities",
                "use the network's BIF file, or write its tables as a model with `reliability = 0.95`",
            ),
            Origin::FaultTree(_) => (
                "doubt is for Bayesian network files, and this is a fault tree",
                "to make ranges of its probabilities, widen them, as with `--widen 2`",
            ),
            Origin::Forgotten => {
                ("this model has not kept its text", "call `with_doubt` before `without_text`")
            }
        };
        Err(Diagnostic::new(cause).with_help(help))
    }

    /// The model file that says what the network in `text` does with this doubt.
    pub(crate) fn doubted_document(
        &self,
        text: &str,
        format: Format,
        doubt: f64,
    ) -> Result<Value<'static>, Error> {
        let memory = Limits::default().memory;
        let tables = read_rows(text, format, doubt, memory)?;
        // A short file with `default` rows can stand for a vast one.
        let needed: f64 = tables.iter().map(|rows| written_bytes(rows, doubt)).sum();
        if needed > memory as f64 {
            let message = format!(
                "writing every row needs {}, which is past the memory limit",
                bytes(needed)
            );
            return Err(Refusal::new(Resource::Memory, message).into());
        }

        let declaration =
            |variable: &Variable| (variable.name().to_owned().into(), texts(variable.states()));
        let variables = self.variables().iter().map(declaration).collect();
        let beliefs = tables.iter().map(|rows| rows.to_value(&self.variables)).collect();
        let mut entries: Entries = vec![("format".into(), Value::Integer(1))];
        entries.extend(self.name().map(|name| ("name".into(), Value::text(name))));
        entries.push(("variables".into(), Value::Table(variables)));
        entries.push(("belief".into(), Value::List(beliefs)));
        Ok(Value::Table(entries))
    }
}

/// Reading the text again spares every network that is never doubted a second copy of its tables.
fn read_rows(text: &str, format: Format, doubt: f64, memory: usize) -> Result<Vec<Rows>, Error> {
    // It has been read once, so only the memory can fail.
    let no_room =
        |_| Refusal::new(Resource::Memory, "the tables and their rows pass the memory limit");
    let description =
        read_model("model", text, format, &mut Sources::of_model(memory)).map_err(no_room)?;
    Ok(description.tables.into_iter().filter_map(|table| Rows::of(table, doubt)).collect())
}

fn written_bytes(rows: &Rows, doubt: f64) -> f64 {
    let in_conditions = rows.parents.size() as f64 * rows.parents.scope().len() as f64;
    let in_doubts = if doubt > 0.0 { rows.frame.size() as f64 } else { 0.0 };
    BYTES_PER_WRITTEN_SET * rows.focal_count() as f64
        + BYTES_PER_WRITTEN_STATE * (in_conditions + in_doubts)
}
