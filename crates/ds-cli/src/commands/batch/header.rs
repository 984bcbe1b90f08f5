//! Telling the header of a file of cases from a title above it.

use ds_batch::Names;
use ds_network::Diagnostic;

use crate::input::table::Headings;

impl Headings for Names<'_> {
    fn is_name(&self, cell: &str) -> bool {
        self.is_evidence(cell)
    }

    fn holds(&self, name: &str, cell: &str) -> bool {
        self.is_state(name, cell)
    }

    fn missing(&self, file: &str, lines: &[Vec<String>]) -> Diagnostic {
        let mut mistake = self.none_in(file, lines.iter().take(3).flatten().map(String::as_str));
        if lines.is_empty() {
            mistake.message = format!("{file} is empty");
        }
        mistake
    }
}
